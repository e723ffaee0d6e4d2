// Small comforts. Every page works without them.
"use strict";

document.addEventListener("submit", (event) => {
  const form = event.target;
  const row = form.closest("tr")?.cells[0].innerText; // a list's buttons all read alike
  if (form.dataset.confirm && !window.confirm([row, form.dataset.confirm].filter(Boolean).join("\n\n"))) {
    event.preventDefault();
    return;
  }
  form.querySelector("[data-while-sending]")?.removeAttribute("hidden");
});

// A form that comes back with an error may lie far down the page, above all on a phone.
const fault = document.querySelector("main form .errorlist") ?? document.querySelector('main [role="alert"]');
fault?.scrollIntoView({ block: "center", behavior: "instant" });

// The file input covers the whole zone, so the browser itself takes the drop.
for (const zone of document.querySelectorAll(".dropzone")) {
  const input = zone.querySelector("input");
  input.addEventListener("dragenter", () => zone.classList.add("over"));
  for (const name of ["dragleave", "drop"]) input.addEventListener(name, () => zone.classList.remove("over"));
  input.addEventListener("change", () => {
    const names = [...input.files].map((file) => file.name);
    const tooMany = names.length > Number(zone.dataset.most);
    const listed = names.slice(0, 8).join(", ") + (names.length > 8 ? ` … (${names.length})` : "");
    input.setCustomValidity(tooMany ? zone.dataset.tooMany : "");
    zone.querySelector("output").textContent = tooMany ? zone.dataset.tooMany : listed;
  });
}

// On paper nothing can be unfolded, so the steps print open.
window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details.prints")) details.open = true;
});
for (const button of document.querySelectorAll("[data-print]")) button.addEventListener("click", () => window.print());

"use strict";

const target = document.getElementById("description");
// With a `validatorUrl`, Swagger UI would have another site check the description.
SwaggerUIBundle({ domNode: target, url: target.dataset.url, validatorUrl: null, syntaxHighlight: false });

// It leaves these without a name for screen readers.
new MutationObserver(() => {
  for (const button of target.querySelectorAll(".copy-to-clipboard > button")) button.ariaLabel = "Copy";
  for (const table of target.querySelectorAll(".responses-table[id]")) table.ariaLabel = table.id.replaceAll("_", " ");
}).observe(target, { childList: true, subtree: true });

// Draws each plotly figure that the page carries as JSON.
"use strict";

const language = document.documentElement.lang;
const names = (count, options, day) =>
  Array.from({ length: count }, (_, n) => day(n).toLocaleDateString(language, options));
const month = (n) => new Date(2024, n, 1);
const weekday = (n) => new Date(2024, 0, 7 + n);

const config = {
  displayModeBar: false,
  showTips: false,
  showSendToCloud: false,
  responsive: true,
  locale: language,
  locales: {
    [language]: {
      format: {
        months: names(12, { month: "long" }, month),
        shortMonths: names(12, { month: "short" }, month),
        days: names(7, { weekday: "long" }, weekday),
        shortDays: names(7, { weekday: "short" }, weekday),
      },
    },
  },
};

function draw(chart) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  Plotly.newPlot(chart, data, { height: 336, ...layout }, config);

  const zooms = chart.parentElement.querySelector(".zooms");
  const show = (from, to) => Plotly.relayout(chart, { "xaxis.range": [from, to] });
  zooms?.addEventListener("click", ({ target }) => target.dataset.from && show(target.dataset.from, target.dataset.to));
  zooms?.addEventListener("change", ({ target }) => {
    if (target.value && target.validity.valid) show(`${target.value} 00:00`, `${target.value} 23:59:59`);
  });
}

// Plotly measures each label once, so the typeface must be there first.
document.fonts.load('1em "Fira Sans"').finally(() => document.querySelectorAll(".chart").forEach(draw));

// Charts of bitrates and of decoder margins over time, drawn by Chart.js.

import { h, make } from "./dom.js";
import { clock, milliseconds, moment, rate } from "./format.js";

const HUES = [217, 28, 152, 280, 350, 188, 52, 100, 320, 245];
let library;
const charts = {};

const KINDS = {
  bitrates: { isStacked: true, spell: rate, tick: (bits) => `${bits / 1e6} Mb/s` },
  margins_ms: { isStacked: false, spell: milliseconds, tick: (time) => `${time} ms` },
};

const loadLibrary = () =>
  (library ??= new Promise((resolve, reject) => {
    const onerror = () => {
      library = null;
      reject(new Error("The chart cannot be loaded."));
    };
    document.head.append(make(h("script", { src: "console/lib/chart.js", onload: resolve, onerror })));
  }));

/** Neighbours differ in brightness as well as in hue. */
export function colourOf(series, at) {
  if (series.kind === "spare") return "rgb(128 138 152 / 22%)";
  if (series.kind === "other") return "hsl(217 12% 70%)";
  if (series.kind === "tables") return "hsl(217 10% 48%)";
  return `hsl(${HUES[at % HUES.length]} ${series.kind === "stage" ? 42 : 66}% ${at % 2 ? 62 : 46}%)`;
}

/** `kind` names the values of each series that it shows. */
export const chartBox = (label, kind = "bitrates") =>
  h(
    "div.chart",
    { "data-keep": true, "data-key": label, "data-kind": kind },
    h("canvas", { role: "img", "aria-label": label }),
  );

/** Draws a history into the view's boxes. */
export async function drawChart(history) {
  await loadLibrary();
  for (const box of document.querySelectorAll(".chart")) draw(box.firstChild, box.dataset.kind, history);
}

function draw(canvas, kind, { times, series }) {
  const { isStacked, spell, tick } = KINDS[kind];
  if (charts[kind]?.canvas !== canvas) {
    charts[kind]?.destroy();
    const title = ([item]) => moment(item.parsed.x);
    const label = (item) => `${item.dataset.label}: ${spell(item.parsed.y)}`;
    charts[kind] = new window.Chart(canvas, {
      type: "line",
      options: {
        animation: false,
        parsing: false,
        maintainAspectRatio: false,
        interaction: { mode: "index", intersect: false },
        elements: { point: { radius: 0, hoverRadius: 0 }, line: { borderWidth: isStacked ? 0 : 2 } },
        plugins: {
          legend: { display: false },
          tooltip: { itemSort: (a, b) => b.datasetIndex - a.datasetIndex, callbacks: { title, label } },
        },
        scales: {
          x: {
            type: "linear",
            ticks: {
              callback: (time) => clock(time),
              maxTicksLimit: 8,
              autoSkipPadding: 20,
              maxRotation: 0,
              includeBounds: false,
            },
          },
          y: {
            stacked: isStacked,
            beginAtZero: true,
            ticks: { callback: tick, maxTicksLimit: 7 },
          },
        },
      },
    });
  }
  const chart = charts[kind];
  const style = getComputedStyle(document.documentElement);
  for (const scale of Object.values(chart.options.scales)) {
    scale.ticks.color = style.getPropertyValue("--soft");
    scale.grid.color = style.getPropertyValue("--line");
  }
  const moments = times.map((time) => Date.parse(time));
  Object.assign(chart.options.scales.x, { min: Math.min(moments[0], moments.at(-1) - 60000), max: moments.at(-1) });
  chart.data.datasets = series.map((each, at) => ({
    label: each.name,
    data: each[kind].map((y, place) => ({ x: moments[place], y })),
    backgroundColor: colourOf(each, at),
    borderColor: colourOf(each, at),
    fill: isStacked && (at ? "-1" : "origin"),
  }));
  chart.update();
}

/** The chart's legend, in the order of the stack, with the present figures. */
export const legend = ({ series }) =>
  h(
    "ul.legend",
    series
      .map((each, at) =>
        h(
          "li",
          h("i", { style: { background: colourOf(each, at) } }),
          h("span", each.name),
          h("b", rate(each.bitrates.at(-1) ?? 0)),
        ),
      )
      .reverse(),
  );

// Figures, drawn to suit the screen, with buttons that save them.

const ENLARGED = 1.45; // at most, beside the size at which a figure is saved
const NARROW = 600; // pixels, under which a figure is laid out again rather than shrunk
const AXIS_ROOM = 65;
const NAME_ROOM = 110;

function narrowed(json, available) {
  const spec = JSON.parse(json, (key, value) => (key === "columns" ? 1 : value));
  const named = json.includes('"y":{"field":"name"') || spec.height?.step;
  const width = available - (named ? NAME_ROOM + 20 : AXIS_ROOM);
  for (const view of spec.vconcat ?? spec.concat ?? [spec]) view.width = width;
  spec.config.legend.columns = 1;
  spec.config.axis.labelOverlap = true;
  spec.config.axis.labelSeparation = 6;
  spec.config.axisY = { labelLimit: NAME_ROOM + 40, labelOverlap: !named };
  return spec;
}

// The browser's own "Save as PDF" keeps the figure as vectors, on a page cut to its size.
function savePdf(svg) {
  const [width, height] = ["width", "height"].map((side) => Number(svg.getAttribute(side)) + 2);
  const copy = svg.cloneNode(true);
  copy.style.width = "";
  copy.classList.add("printed-figure");
  const page = element("style", {}, `@page { size: ${width}px ${height}px; margin: 0; }`);
  document.body.append(page, copy);
  addEventListener("afterprint", () => { page.remove(); copy.remove(); }, { once: true });
  print();
}

async function draw(script) {
  const chart = script.nextElementSibling;
  const json = script.textContent;
  const fitted = chart.clientWidth < NARROW ? narrowed(json, chart.clientWidth) : JSON.parse(json);
  const { view } = await vegaEmbed(chart, fitted, {
    mode: "vega-lite", renderer: "svg", actions: false,
    logLevel: 1, // errors only: a layer without data, such as absent intervals, is no fault
  });
  const svg = chart.querySelector("svg");
  svg.style.width = `${ENLARGED * svg.getAttribute("width")}px`;
  script.parentElement.append(element(
    "div",
    { className: "tools" },
    button("Save as SVG", async () => download(`${script.dataset.figure}.svg`, "image/svg+xml", await view.toSVG())),
    button("Save as PDF", () => savePdf(svg)),
  ), numbersOf(script));
}

// The chart library loads after this script, so that tables need not wait for it.
addEventListener("DOMContentLoaded", () => document.querySelectorAll("script[data-figure]").forEach(draw));

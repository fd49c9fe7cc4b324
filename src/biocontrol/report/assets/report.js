"use strict";

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(label, onclick) {
  return element("button", { type: "button", onclick }, label);
}

const collator = new Intl.Collator(undefined, { numeric: true });

// Cells without a value go last in either direction.
function sortRows(rows, column, direction) {
  const keyed = rows.map((row) => {
    const cell = row.cells[column];
    return { row, text: cell.textContent, number: cell.dataset.sort && Number(cell.dataset.sort) };
  });
  keyed.sort((a, b) =>
    a.number === undefined || b.number === undefined
      ? direction * collator.compare(a.text, b.text)
      : Number.isNaN(a.number) - Number.isNaN(b.number) || direction * (a.number - b.number) || 0,
  );
  return keyed.map(({ row }) => row);
}

function makeSortable(table) {
  const body = table.tBodies[0];
  const step = Number(table.dataset.rowsShown);
  let rows = [...body.rows];
  let shown = step;
  const search = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter rows" });
  const count = element("span");
  const more = button("Show more", () => { shown *= 5; show(); });

  function show() {
    const wanted = search.value.toLowerCase();
    const matching = wanted ? rows.filter((row) => row.textContent.toLowerCase().includes(wanted)) : rows;
    const visible = matching.slice(0, shown);
    for (const row of visible) row.hidden = false;
    body.replaceChildren();
    for (const row of visible) body.append(row);
    count.textContent = `${visible.length} of ${matching.length} rows`;
    more.hidden = visible.length === matching.length;
  }

  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    heading.replaceChildren(button(heading.textContent, () => {
      const direction = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = direction > 0 ? "ascending" : "descending";
      rows = sortRows(rows, column, direction);
      show();
    }));
  });
  if (rows.length > 20) {
    search.oninput = show;
    table.before(element("div", { className: "tools" }, search, count, more));
    show();
  }
}

async function saveSvg(view, name) {
  const href = URL.createObjectURL(new Blob([await view.toSVG()], { type: "image/svg+xml" }));
  element("a", { href, download: `${name}.svg` }).click();
}

// The browser's own "Save as PDF" keeps the figure as vectors, on a page cut to its size.
function savePdf(svg) {
  const [width, height] = ["width", "height"].map((side) => Number(svg.getAttribute(side)) + 2);
  const copy = svg.cloneNode(true);
  copy.classList.add("printed-figure");
  const page = element("style", {}, `@page { size: ${width}px ${height}px; margin: 0; }`);
  document.body.append(page, copy);
  addEventListener("afterprint", () => { page.remove(); copy.remove(); }, { once: true });
  print();
}

async function draw(script) {
  const chart = script.nextElementSibling;
  const { view } = await vegaEmbed(chart, JSON.parse(script.textContent), {
    mode: "vega-lite", renderer: "svg", actions: false,
    logLevel: 1, // errors only: a layer without data, such as absent intervals, is no fault
  });
  script.parentElement.append(element(
    "div",
    { className: "tools" },
    button("Save as SVG", () => saveSvg(view, script.dataset.figure)),
    button("Save as PDF", () => savePdf(chart.querySelector("svg"))),
  ));
}

document.querySelectorAll("table[data-rows-shown]").forEach(makeSortable);
document.querySelectorAll("script[data-figure]").forEach(draw);

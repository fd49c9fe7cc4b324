// The numbers that a figure draws, as tables. They are read from its Vega-Lite specification.

const DRAWN_AS = { point: "points", line: "lines", area: "bands", bar: "bars", rect: "shading", text: "labels" };
const NUMBERS_SHOWN = 20; // rows, at first

function inWords(text) {
  return text[0].toUpperCase() + text.slice(1).replaceAll("_", " ");
}

// Each mark, with the data and the title that it has from the views around it.
function marksOf(view, outer = {}) {
  const own = { columns: view.data?.values[0] ?? outer.columns, title: view.title || outer.title };
  const parts = view.layer ?? view.vconcat ?? view.concat;
  if (parts) return parts.flatMap((part) => marksOf(part, own));
  return [{ ...own, kind: view.mark.type, encoding: view.encoding }];
}

// Panels that share a scale have its title only once.
function axisTitle(own, axis, all) {
  const titled = (other) => other?.type === "quantitative" && other.field === own.field && other.title;
  const title = own.title ?? all.map(({ encoding }) => encoding[axis]).find(titled)?.title ?? [];
  return [title].flat().join(" ").replace(" (log scale)", ""); // the numbers are not logarithms
}

// The fields that a mark draws, each headed by its axis and its entry in the legend.
function* fieldsOf({ encoding }, all) {
  for (const [channel, { field }] of Object.entries(encoding)) {
    if (!field) continue;
    const axis = channel.replace("2", "");
    const { type } = encoding[axis];
    let heading = axisTitle(encoding[axis], axis, all);
    const isInterval = `${axis}2` in encoding && encoding[`${axis}2`].field;
    if (heading && axis === "y" && encoding.color?.datum) heading += `: ${encoding.color.datum}`;
    if (heading && isInterval) heading += channel === axis ? ", lower" : ", upper";
    yield { field, type, heading: heading || inWords(field), isShare: encoding[axis].axis?.format === "%" };
  }
}

function numberCell(value, { type, isShare }) {
  if (value === null) return "";
  if (type === "temporal") return new Date(value).toISOString().slice(0, 10);
  if (typeof value !== "number") return String(value);
  return [isShare ? `${Number((100 * value).toPrecision(5))}%` : String(value), value, "", null];
}

function drawnAs({ kind, encoding }) {
  if (kind !== "rule") return DRAWN_AS[kind] ?? kind;
  return encoding.x2 || encoding.y2 ? "bars" : "reference line";
}

// One table for the marks that share their data.
function markTable(columns, all) {
  const marks = all.filter((mark) => mark.columns === columns);
  const [{ title }] = marks;
  const drawn = marks.flatMap((mark) => [...fieldsOf(mark, all)]);
  const fields = Object.keys(columns)
    .map((name) => drawn.find(({ field }) => field === name))
    .filter((each) => each && columns[each.field].some((value) => value !== null));
  if (!fields.length) return [];
  const headings = fields.map(({ field, heading }) =>
    fields.filter((other) => other.heading === heading).length > 1 ? `${heading} (${inWords(field)})` : heading);
  const rows = columns[fields[0].field].map((_, i) => fields.map((each) => numberCell(columns[each.field][i], each)));
  const kinds = [...new Set(marks.map(drawnAs))].join(", ");
  return [{ label: title ? `${title}: ${kinds}` : inWords(kinds), headings, rows }];
}

// Labelled lines, such as thresholds, have no data of their own.
function levelTable(marks) {
  const rows = marks
    .filter(({ encoding }) => encoding.text?.value && encoding.y?.datum !== undefined)
    .map(({ encoding }) => [encoding.text.value, numberCell(encoding.y.datum, {})]);
  return rows.length ? [{ label: "Reference lines", headings: ["Line", "Value"], rows }] : [];
}

function listNumbers(parent, spec, name) {
  const marks = marksOf(spec);
  const sources = [...new Set(marks.map((mark) => mark.columns))];
  const tables = sources.flatMap((columns) => markTable(columns, marks));
  [...tables, ...levelTable(marks)].forEach(({ label, headings, rows }, i) => {
    const cells = headings.map((heading, j) =>
      element("th", { scope: "col", className: rows.some((row) => Array.isArray(row[j])) ? "number" : "" }, heading));
    const table = element("table", {},
      element("caption", {}, label), element("thead", {}, element("tr", {}, ...cells)), element("tbody"));
    parent.append(element("div", { className: "table" }, element("div", { className: "scroll" }, table)));
    const stem = `${name}-${i + 1}`;
    const { matchingRows, show } = makeSortable(table, { rows, filters: [], shown: NUMBERS_SHOWN }, stem);
    offerCsv(table, matchingRows, stem);
    show();
  });
}

function numbersOf(script) {
  const details = element("details", { className: "numbers" }, element("summary", {}, "Show the numbers"));
  const list = () => listNumbers(details, JSON.parse(script.textContent), script.dataset.figure);
  details.addEventListener("toggle", list, { once: true });
  return details;
}

// Files that a page makes for itself, so that they download without a server.

const NUMBER = /^[<>]? ?-?\d[\d,]*(\.\d+)?(e[+-]?\d+)?%?$/;
const NO_VALUE = "–";

function download(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href, download: name }).click();
}

// From the page's title, and the last heading above `part`.
function fileStem(part) {
  const above = [...document.querySelectorAll("main :is(h2, h3)")]
    .findLast((heading) => heading.compareDocumentPosition(part) & Node.DOCUMENT_POSITION_FOLLOWING);
  const words = `${document.title} ${above?.textContent ?? ""}`.toLowerCase().match(/[\p{L}\p{N}]+/gu);
  return words?.join("-").slice(0, 80) ?? "table";
}

function csvField(shown) {
  let text = shown.replaceAll("−", "-");
  // An apostrophe stops a spreadsheet from running text as a formula.
  if (/^[=+\-@\t\r]/.test(text) && !NUMBER.test(text)) text = `'${text}`;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// Without thousands' commas, and with a percent sign that they all have moved to the heading.
function bareNumbers(heading, texts) {
  const bare = texts.map((text) => {
    if (text === NO_VALUE) return "";
    return NUMBER.test(text.replace("−", "-")) ? text.replaceAll(",", "") : text;
  });
  const given = bare.filter(Boolean);
  if (!heading || !given.length || !given.every((text) => text.endsWith("%"))) return [heading, ...bare];
  return [heading.includes("(%)") ? heading : `${heading} (%)`, ...bare.map((text) => text.slice(0, -1))];
}

function csv(table, rows) {
  const headings = [...(table.tHead?.rows[0].cells ?? [])];
  const columns = [];
  [...(table.rows[0]?.cells ?? [])].forEach((first, j) => {
    const heading = headings[j] ? ownText(headings[j]) : "";
    const cells = rows.map((row) => cellParts(row[j] ?? ""));
    const texts = cells.map(([text]) => text);
    const details = cells.map(([, , detail]) => detail);
    columns.push(first.matches(".number") ? bareNumbers(heading, texts) : [heading, ...texts]);
    if (details.some(Boolean)) columns.push([`${heading}: interval or detail`, ...details]);
  });
  const lines = (columns[0] ?? []).map((_, i) => columns.map((column) => csvField(column[i])).join(","));
  // Excel needs the byte-order mark to show accents.
  return `\ufeff${lines.slice(headings.length ? 0 : 1).join("\r\n")}\r\n`;
}

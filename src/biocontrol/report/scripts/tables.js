// Tables that sort, search, filter and download. They work on the rows' data, and draw only those in view.

const SEARCHED_FROM = 10; // rows
const PRINTED = 1000; // rows, unless more are shown already
const collator = new Intl.Collator(undefined, { numeric: true });

function cellParts(cell) {
  return typeof cell === "string" ? [cell, null, "", null] : cell;
}

// Without its detail, or the mark that explains a heading.
function ownText(cell) {
  const copy = cell.cloneNode(true);
  copy.querySelectorAll(".detail, .about").forEach((part) => part.remove());
  return copy.textContent.trim();
}

function drawnRows(table) {
  return [...table.tBodies[0].rows].map((row) =>
    [...row.cells].map((cell) => [ownText(cell), null, cell.querySelector(".detail")?.textContent ?? "", null]));
}

function drawCell(cell, className) {
  const [text, , detail, link] = cellParts(cell);
  const content = link ? element("a", { href: document.body.dataset.root + link }, text) : text;
  const more = detail ? [" ", element("span", { className: "detail" }, detail)] : [];
  return element("td", { className }, content, ...more);
}

// Without case or accents, so that "edouard" finds "Édouard".
function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

// Words in double quotes must stand together.
function searchedWords(text) {
  return folded(text).match(/"[^"]+"|[^\s"]+/g)?.map((word) => word.replaceAll('"', "")) ?? [];
}

// Cells without a value go last in either direction.
function sortOrder(rows, order, column, numeric, direction) {
  const keys = rows.map((row) => cellParts(row[column])[numeric ? 1 : 0]);
  const lacking = (i) => keys[i] === null || keys[i] === "";
  const compare = numeric ? (a, b) => a - b : collator.compare;
  order.sort((i, j) => lacking(i) - lacking(j) || direction * compare(keys[i], keys[j]));
}

function filterMenu({ label, options, values }) {
  const choices = options.map((option, i) => new Option(option, i));
  const select = element("select", { ariaLabel: label, autocomplete: "off" }, new Option("All", ""), ...choices);
  return {
    select,
    control: element("label", {}, label, select),
    keeps: (i) => select.value === "" || values[i].includes(select.selectedIndex - 1),
  };
}

// How the reader left each table is kept in the page's history, for the Back button.
const views = history.state ?? {};
const keepViews = () => history.replaceState(views, "");
addEventListener("hashchange", keepViews);

function makeSortable(table, { rows, filters, shown: step }, key) {
  const headings = [...table.tHead.rows[0].cells];
  const order = [...rows.keys()];
  let shown = step;
  let sorts = []; // columns and directions; the earlier ones break ties
  let texts;
  const search = element("input", { type: "search", placeholder: "Search", ariaLabel: "Search rows", autocomplete: "off" });
  const menus = filters
    .filter(({ options, values }) => values.some((own) => own.length < options.length))
    .map(filterMenu);
  const count = element("span", { className: "count", role: "status" });
  const more = button("Show more", () => { shown *= 5; change(); });

  function matches() {
    const kept = order.filter((i) => menus.every((menu) => menu.keeps(i)));
    const wanted = searchedWords(search.value);
    if (!wanted.length) return kept;
    texts ??= rows.map((row) =>
      folded(row.map(cellParts).map(([text, , detail]) => `${text} ${detail}`).join("\n")));
    return kept.filter((i) => wanted.every((word) => texts[i].includes(word)));
  }

  function tell(matching) {
    const [found, all] = [matching, rows.length].map((n) => n.toLocaleString("en"));
    count.textContent = (matching < rows.length ? `${found} of ${all} rows` : `${all} rows`) +
      (matching > shown ? `; the first ${shown.toLocaleString("en")} are shown` : "");
    more.hidden = matching <= shown;
  }

  function show() {
    const matching = matches();
    const body = element("tbody");
    for (const i of matching.slice(0, shown)) {
      body.append(element("tr", {}, ...rows[i].map((cell, j) => drawCell(cell, headings[j].className))));
    }
    table.tBodies[0].replaceWith(body);
    tell(matching.length);
  }

  function change() {
    show();
    views[key] = { words: search.value, choices: menus.map((menu) => menu.select.value), sorts, shown };
    keepViews();
  }

  function sortBy([column, direction]) {
    sorts = [...sorts.filter(([earlier]) => earlier !== column), [column, direction]];
    for (const other of headings) other.ariaSort = null;
    headings[column].ariaSort = direction > 0 ? "ascending" : "descending";
    sortOrder(rows, order, column, headings[column].className === "number", direction);
  }

  function restore(view) {
    search.value = view.words;
    menus.forEach(({ select }, i) => { select.value = view.choices[i] ?? ""; });
    view.sorts.filter(([column]) => column < headings.length).forEach(sortBy);
    shown = view.shown;
    show();
  }

  headings.forEach((heading, column) => {
    heading.replaceChildren(button(heading.textContent, () => {
      sortBy([column, heading.ariaSort === "ascending" ? -1 : 1]);
      change();
    }));
  });
  if (rows.length >= SEARCHED_FROM || (filters.length && rows.length > 1)) {
    const oninput = () => { shown = step; change(); };
    const controls = [search, ...menus.map((menu) => menu.control), count];
    table.parentElement.before(element("div", { className: "tools", oninput }, ...controls));
    table.parentElement.after(element("div", { className: "tools below" }, more));
    tell(rows.length);
    addEventListener("beforeprint", () => { shown = Math.max(shown, PRINTED); show(); });
  }
  if (views[key]) restore(views[key]);
  return { show, matchingRows: () => matches().map((i) => rows[i]) };
}

function offerCsv(table, rowsOf, stem) {
  const save = () => download(`${stem ?? fileStem(table)}.csv`, "text/csv", csv(table, rowsOf()));
  const box = table.closest(".table");
  const tools = box.querySelector(".below") ?? box.appendChild(element("div", { className: "tools below" }));
  tools.append(button("Download CSV", save));
}

// A site may have several rows, so its season stays in view with it.
function pinSeason(table) {
  const [site, season] = table.tHead?.rows[0].cells ?? [];
  if (season?.textContent !== "Season") return;
  table.classList.add("with-season");
  new ResizeObserver(() => table.style.setProperty("--site-width", `${site.getBoundingClientRect().width}px`))
    .observe(site);
}

document.querySelectorAll(".table table").forEach((table, i) => {
  const script = table.closest(".table").querySelector("script[data-rows]");
  pinSeason(table);
  if (script) offerCsv(table, makeSortable(table, JSON.parse(script.textContent), i).matchingRows);
  else offerCsv(table, () => drawnRows(table));
});

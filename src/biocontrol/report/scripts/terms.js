// Terms that explain themselves to a pointer, the keyboard or a touch. GLOSSARY is from glossary.py.

// Our own prose, and the labels of rows. Other cells hold names and values.
const PROSE = "main :is(h2, p, ul > li, figcaption, th, table:has(th:first-child:empty) td:first-child, " +
  "table:not(:has(th)) td:first-child)";
const meanings = new Map(Object.entries(GLOSSARY));
const phrases = [...meanings.keys()]
  .sort((a, b) => b.length - a.length)
  .map((text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&"));
// Not within a longer word, a path or a config key. What stands in quotes is from a user's file.
const TERM = new RegExp(
  `(?<![\\p{L}\\d_/]|\\w[.-])(?:'.*?'|${phrases.join("|")})(?![\\p{L}\\d_/]|\\.\\w)`, "giu");
const tip = element("div", { id: "tip", role: "tooltip", hidden: true });

function termsIn(text) {
  return [...text.matchAll(TERM)]
    .map((found) => ({ found, key: found[0].toLowerCase() }))
    .filter(({ key }) => meanings.has(key))
    .map(({ found, key }) => ({ start: found.index, text: found[0], meaning: meanings.get(key) }));
}

function term(label, meaning) {
  const made = element("span", { className: "term", tabIndex: 0 }, label);
  made.dataset.meaning = meaning;
  return made;
}

function markText(node, seen) {
  const fresh = termsIn(node.data).filter(({ meaning }) => !seen.has(meaning) && seen.add(meaning));
  for (const { start, text, meaning } of fresh.reverse()) {
    const found = node.splitText(start);
    found.splitText(text.length);
    found.replaceWith(term(text, meaning));
  }
}

// A heading that sorts is a button already, so its explanation stands beside it.
function markHeading(sorter) {
  const [first] = termsIn(sorter.textContent);
  if (!first) return;
  const mark = term("?", first.meaning);
  mark.classList.add("about");
  mark.ariaLabel = `About ${first.text}`;
  sorter.after(mark);
}

// Each term once in a section.
function markTerms() {
  let seen = new Set();
  for (const part of document.querySelectorAll(PROSE)) {
    if (part.matches("h2")) seen = new Set();
    else if (part.matches("th:has(button)")) markHeading(part.firstChild);
    else for (const node of [...part.childNodes]) if (node instanceof Text) markText(node, seen);
  }
}

let explained = null;

function explain(target) {
  if (target === tip) return;
  explained?.removeAttribute("aria-describedby");
  explained = target?.closest?.(".term");
  tip.hidden = !explained;
  if (!explained) return;
  explained.setAttribute("aria-describedby", tip.id);
  tip.textContent = explained.dataset.meaning;
  tip.style.left = "0";
  const { left, top, bottom } = explained.getBoundingClientRect();
  const room = document.documentElement.clientWidth - tip.offsetWidth - 8;
  const fitsBelow = bottom + tip.offsetHeight < innerHeight;
  tip.style.left = `${scrollX + Math.max(8, Math.min(left, room))}px`;
  tip.style.top = `${scrollY + (fitsBelow ? bottom : top - tip.offsetHeight)}px`;
}

markTerms();
document.body.append(tip);
for (const event of ["mouseover", "focusin", "pointerdown"]) {
  addEventListener(event, ({ target }) => explain(target));
}
addEventListener("keydown", ({ key }) => key === "Escape" && explain(null));

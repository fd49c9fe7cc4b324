// What every page has. The scripts in this folder are joined into one, with this one first.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(label, onclick) {
  return element("button", { type: "button", onclick }, label);
}

function listContents() {
  const headings = [...document.querySelectorAll("main h2")];
  if (headings.length < 3) return;
  const links = headings.map((heading, i) => {
    heading.id ||= `section-${i + 1}`;
    return element("a", { href: `#${heading.id}` }, heading.textContent);
  });
  const contents = element("nav", { className: "contents", ariaLabel: "On this page" }, ...links);
  document.querySelector("h1").after(contents);
}

listContents();

"use strict";
document.documentElement.classList.add("js");

// The offline file: show the page that the address names, and build it on first use.
const scrolledTo = new Map();
let current = null;
let followedLink = false;

function showPage() {
  const first = document.querySelector(".page.first");
  if (!first) return;
  const target = location.hash.slice(1);
  const id = target.split("-")[0];
  const packed = document.querySelector(`noscript[data-page="${CSS.escape(id)}"]`);
  if (packed) packed.outerHTML = packed.textContent;
  const page = document.getElementById(id) || first;
  const previous = current || first;
  current = page;
  if (page !== previous) {
    previous.classList.remove("open");
    first.hidden = page !== first;
    page.classList.add("open");
    const heading = page.querySelector("h1");
    document.title = `${heading.textContent} – neardup`;
    const [top, focused] = (!followedLink && scrolledTo.get(page)) || [0, heading];
    focused.focus({ preventScroll: true });
    scrollTo(0, top);
    if (target !== id) document.getElementById(target)?.scrollIntoView();
  }
  followedLink = false;
}
addEventListener("DOMContentLoaded", showPage);
addEventListener("hashchange", showPage);

// Scroll the other pane until the twin stands level with the passage.
function showTwin(pair, number, from, moveFocus) {
  const badge = from.closest(".pane").querySelector(`a.badge[data-n="${number}"]`);
  const twin = badge && document.getElementById(badge.hash.slice(1));
  if (!twin) return;
  for (const old of pair.querySelectorAll(".current")) old.classList.remove("current");
  for (const part of pair.querySelectorAll(`[data-n="${number}"]`)) part.classList.add("current");
  const depth = (element) =>
    element.getBoundingClientRect().top - element.closest(".pane").getBoundingClientRect().top;
  const pane = twin.closest(".pane");
  pane.scrollTop += depth(twin) - Math.max(16, Math.min(depth(badge), pane.clientHeight / 2));
  twin.scrollIntoView({ block: "nearest" });
  if (moveFocus) twin.focus({ preventScroll: true });
}

addEventListener("click", (event) => {
  const part = event.target.closest(".pane [data-n]");
  const link = event.target.closest("a[href]");
  if (part && (link || getSelection().isCollapsed)) {
    event.preventDefault();
    showTwin(part.closest(".pair"), part.dataset.n, part, Boolean(link));
  } else if (link && current) {
    followedLink = link.getAttribute("href") !== location.hash;
    scrolledTo.set(current, [scrollY, link]);
  }
});

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

addEventListener("input", ({ target }) => {
  if (!target.matches(".filter")) return;
  const words = folded(target.value).split(/\s+/).filter(Boolean);
  const list = target.closest("section");
  const rows = [...list.querySelector("tbody").rows];
  for (const row of rows) {
    row.searchText ??= folded(row.cells[0].textContent);
    row.hidden = !words.every((word) => row.searchText.includes(word));
  }
  const found = rows.filter((row) => !row.hidden).length;
  list.querySelector(".found").textContent = words.length ? `${found} of ${rows.length} shown.` : "";
});

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});

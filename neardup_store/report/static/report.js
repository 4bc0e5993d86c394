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
    showFirstPassage(page);
    if (target !== id) document.getElementById(target)?.scrollIntoView();
  }
  followedLink = false;
}
addEventListener("DOMContentLoaded", showPage);
addEventListener("hashchange", showPage);

const depth = (element) =>
  element.getBoundingClientRect().top - element.closest(".pane").getBoundingClientRect().top;

function heightOf(pane, number) {
  const parts = [...pane.querySelectorAll(`[data-n="${number}"]`)];
  const boxes = parts.map((part) => part.getBoundingClientRect());
  return Math.max(...boxes.map((box) => box.bottom)) - boxes[0].top;
}

// Scroll the other pane until the twin stands level with the passage, `y` pixels into it.
function showTwin(badge, y) {
  const twin = document.getElementById(badge.hash.slice(1));
  const [own, other, number] = [badge.closest(".pane"), twin.closest(".pane"), badge.dataset.n];
  const pair = own.closest(".pair");
  for (const old of pair.querySelectorAll(".current")) old.classList.remove("current");
  for (const part of pair.querySelectorAll(`[data-n="${number}"]`)) part.classList.add("current");
  const level = Math.max(16, Math.min(depth(badge) + y, other.clientHeight - 64));
  other.scrollTop += depth(twin) + (y * heightOf(other, number)) / heightOf(own, number) - level;
  return twin;
}

// A pair opens at its first passage, wherever in the texts that lies.
function showFirstPassage(page) {
  for (const badge of page.querySelectorAll('.pane .badge[data-n="1"]')) {
    const pane = badge.closest(".pane");
    if (depth(badge) > pane.clientHeight / 2) pane.scrollTop += depth(badge) - 64;
  }
}
addEventListener("DOMContentLoaded", () => current || showFirstPassage(document));

addEventListener("click", (event) => {
  const part = event.target.closest(".pane [data-n]");
  const link = event.target.closest("a[href]");
  if (part && (link || getSelection().isCollapsed)) {
    const badge = part.closest(".pane").querySelector(`a.badge[data-n="${part.dataset.n}"]`);
    if (!badge) return;
    event.preventDefault();
    const twin = showTwin(badge, link ? 0 : event.clientY - badge.getBoundingClientRect().top);
    twin.closest(".pane").scrollIntoView({ block: "nearest" });
    if (link) twin.focus();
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

// A file that is too large is refused when it is chosen, and is never sent.
addEventListener("change", ({ target }) => {
  if (target.matches("[data-largest]")) {
    const refusal = target.files[0]?.size > target.dataset.largest ? target.dataset.refusal : "";
    target.setCustomValidity(refusal);
    target.form.querySelector(".refusal").textContent = refusal;
  }
  // Printing waits until the evidence holds what is ticked.
  if (target.matches(".contents input")) {
    const boxes = [...target.form.querySelectorAll("[type=checkbox]")];
    target.form.querySelector(".print").disabled = boxes.some((b) => b.checked !== b.defaultChecked);
  }
});

addEventListener("click", ({ target }) => {
  if (target.matches(".print")) print();
  if (target.matches(".address")) target.select();
});

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});

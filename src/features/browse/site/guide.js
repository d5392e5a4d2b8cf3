// The guide: a page's picture, a mark on one of its cells, and that programme's synopsis. The arrow keys move the mark.
"use strict";
/* global state -- viewer.js keeps it. */

const guide = { place: 0, row: 0, cell: 0, page: null };
const guidePart = (name) => document.getElementById("guide-" + name);

function drawGuide() {
  const { page } = guide;
  const rows = page?.rows ?? [];
  guide.row = rows.length ? Math.min(guide.row, rows.length - 1) : guide.row;
  const row = rows[guide.row];
  guide.cell = row ? Math.min(guide.cell, Math.max(0, row.cells.length - 1)) : guide.cell;
  const cell = row?.cells[guide.cell];
  const box = (cell ?? row)?.box;
  const address = `/guide/${guide.place}.png?${page?.picture}`;
  guidePart("picture").style.visibility = page?.picture == null ? "hidden" : "visible";
  if (page?.picture != null && guidePart("picture").getAttribute("src") !== address) {
    guidePart("picture").src = address;
  }
  guidePart("mark").hidden = !box;
  if (box) {
    const share = (part, whole) => `${(100 * part) / whole}%`;
    Object.assign(guidePart("mark").style, {
      left: share(box.x, page.width),
      width: share(box.width, page.width),
      top: share(box.y, page.height),
      height: share(box.height, page.height),
    });
  }
  const words = {
    title: cell?.title ?? (row ? "No listing" : "Waiting for this page to come round…"),
    when: row ? [row.channel, cell?.times].filter(Boolean).join(" · ") : "",
    synopsis: cell?.synopsis ?? "",
  };
  for (const [name, text] of Object.entries(words)) {
    if (guidePart(name).textContent !== text) guidePart(name).textContent = text;
  }
}

async function loadGuide() {
  const { place } = guide;
  const reply = await fetch(`/guide/${place}.json`).catch(() => null);
  const page = reply?.ok ? await reply.json() : null;
  if (place === guide.place) {
    guide.page = page;
    drawGuide();
  }
}

function turnGuide(step, changes) {
  const pages = guide.page.pages;
  const staysInTimeslot = Math.floor((guide.place + step) / pages) === Math.floor(guide.place / pages);
  const isThere = guide.place + step >= 0 && guide.place + step < state.guide_pages;
  if (isThere && (staysInTimeslot || "cell" in changes)) {
    Object.assign(guide, changes, { place: guide.place + step, page: { pages } });
    loadGuide();
  }
}

document.addEventListener("keydown", (event) => {
  if (guidePart("view").hidden || !guide.page) return;
  const rows = guide.page.rows ?? [];
  const move = {
    ArrowUp: () => (guide.row > 0 && rows.length ? guide.row-- : turnGuide(-1, { row: Infinity })),
    ArrowDown: () => (guide.row < rows.length - 1 ? guide.row++ : turnGuide(1, { row: 0 })),
    ArrowLeft: () => (guide.cell > 0 && rows.length ? guide.cell-- : turnGuide(-guide.page.pages, { cell: Infinity })),
    ArrowRight: () =>
      guide.cell < rows[guide.row]?.cells.length - 1 ? guide.cell++ : turnGuide(guide.page.pages, { cell: 0 }),
    PageDown: () => guidePart("view").scrollBy(0, innerHeight / 3),
    PageUp: () => guidePart("view").scrollBy(0, -innerHeight / 3),
    Escape: () => showGuide(false),
  }[event.key];
  if (move) {
    event.preventDefault();
    if (event.key.startsWith("Arrow")) guidePart("view").scrollTo(0, 0);
    move();
    drawGuide();
  }
});

function showGuide(isShown) {
  guidePart("view").hidden = !isShown;
  guidePart("button").setAttribute("aria-current", isShown);
  if (isShown) loadGuide();
}

guidePart("button").onclick = () => showGuide(guidePart("view").hidden);
setInterval(() => {
  const isFound = guidePart("menu").hidden && state.guide_pages > 0;
  guidePart("menu").hidden = !state.guide_pages;
  if (isFound && !state.channels.length && !state.events.length) showGuide(true);
  if (!guidePart("view").hidden) loadGuide();
}, 300);

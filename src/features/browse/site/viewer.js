// Follows the set-top's state: its channels, and the events whose pages go with the one that it is tuned to.
"use strict";

const byId = (id) => document.getElementById(id);
let state = { channels: [], events: [] };
let shown = null; // The event whose home page was opened last.
let visited = []; // The pages that Back goes through, each with its event. The last is the one that is open.
let isReachable = true;
let isCutOff = false;

function openPage(event, path) {
  shown = event ?? null;
  byId("page").src = path;
}

const show = (event) => openPage(event, event ? "/pages/" + event.url.replace("://", "/") : "about:blank");
const isOnAir = (page) => state.events.some((event) => event.id === page.event?.id);

/** Returns whether there is such a page. The pages of events that have ended are forgotten. */
function reopenLast() {
  visited = visited.filter(isOnAir);
  if (visited.length) openPage(visited.at(-1).event, visited.at(-1).path);
  return visited.length > 0;
}

addEventListener("message", ({ source, data }) => {
  const path = source === byId("page").contentWindow && typeof data === "string" && new URL(data, location);
  if (path?.origin !== location.origin || !path.pathname.startsWith("/pages/")) return;
  if (visited.at(-1)?.path !== path.href) visited = [...visited.slice(-99), { event: shown, path: path.href }];
});

byId("back").onclick = () => {
  visited.pop();
  reopenLast();
};

// Buttons are made anew only when they change, so that the keyboard keeps its place.
function list(id, entries) {
  const key = JSON.stringify(entries.map((entry) => entry.label));
  if (byId(id).dataset.key !== key) {
    byId(id).dataset.key = key;
    byId(id).replaceChildren(...entries.map(() => document.createElement("button")));
  }
  entries.forEach((entry, at) => {
    const button = byId(id).children[at];
    button.textContent = entry.label;
    button.setAttribute("aria-current", entry.current);
    button.onclick = entry.choose;
  });
}

function follow(next) {
  const isNew = (event) => event.simulcast && !state.events.some((old) => old.id === event.id);
  const started = next.events.find(isNew);
  const current = next.events.find((event) => event.id === shown?.id);
  const home = next.events.find((event) => event.master) ?? next.events[0];
  // A set-top that has started again has cut off whatever the page was loading.
  isCutOff ||= state.process !== undefined && state.process !== next.process;
  state = next;
  if (isCutOff && !next.events.length) {
    // It has yet to find them again.
  } else if (started && !isCutOff) {
    show(started);
  } else if (isCutOff || (!current && (shown || home))) {
    if (!reopenLast()) show(next.events.find((event) => event.simulcast) ?? home);
    isCutOff = false;
  } else if (current?.simulcast && current.changed !== shown.changed) {
    show(current);
  }
  byId("back").disabled = visited.filter(isOnAir).length < 2;

  const pages = (simulcast) =>
    state.events
      .filter((event) => event.simulcast === simulcast)
      .map((event) => ({
        label: event.url.replace(/^https?:\/\/|\/$/g, ""),
        current: event.id === shown?.id,
        choose: () => show(event),
      }));
  list("simulcast", pages(true));
  list("broadcast", pages(false));
  list(
    "channels",
    state.channels.map((channel) => ({
      label: `${channel.number} ${channel.name}`,
      current: channel.number === state.channel,
      choose: () => fetch(`/tune/${channel.number}`, { method: "POST" }),
    })),
  );
  byId("status").textContent = [
    state.has_map || state.guide_pages ? "" : "No carousel has been found yet.",
    state.decodes ? "" : "Install FFmpeg to see the picture.",
  ].join(" ");
}

async function poll() {
  try {
    follow(await (await fetch("/state.json")).json());
    isReachable = true;
  } catch {
    isReachable = false;
    byId("status").textContent = "The set-top does not answer.";
  }
  setTimeout(poll, 300);
}

function whyNoPicture() {
  if (!isReachable) return "The set-top does not answer.";
  if (!state.has_signal) return "No signal";
  return state.has_video && state.decodes ? "No picture comes on this channel." : "";
}

function nextPicture() {
  const picture = new Image();
  picture.onload = picture.onerror = (event) => {
    picture.id = "picture";
    picture.alt = byId("picture").alt;
    picture.hidden = event.type === "error";
    const words = picture.hidden ? whyNoPicture() : "";
    if (byId("no-picture").textContent !== words)
      Object.assign(byId("no-picture"), { textContent: words, hidden: !words });
    byId("picture").replaceWith(picture);
    setTimeout(nextPicture, picture.hidden ? 500 : 70);
  };
  picture.src = "/picture.jpg?" + Date.now();
}

byId("under").onchange = (event) => document.querySelector("main").classList.toggle("under", event.target.checked);
poll();
nextPicture();

// Follows the set-top's state: its channels, and the events whose pages go with the one that it is tuned to.
"use strict";

const byId = (id) => document.getElementById(id);
let state = { channels: [], events: [] };
let shown = null; // The event whose home page was opened last.

function show(event) {
  shown = event ?? null;
  byId("page").src = event ? "/pages/" + event.url.replace("://", "/") : "about:blank";
}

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
  state = next;
  if (started || (!current && (shown || home))) {
    show(started ?? next.events.find((event) => event.simulcast) ?? home);
  } else if (current?.simulcast && current.changed !== shown.changed) {
    show(current);
  }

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
  } catch {
    byId("status").textContent = "The set-top does not answer.";
  }
  setTimeout(poll, 300);
}

function nextPicture() {
  const picture = new Image();
  picture.onload = picture.onerror = (event) => {
    picture.id = "picture";
    picture.alt = byId("picture").alt;
    picture.hidden = event.type === "error";
    byId("picture").replaceWith(picture);
    setTimeout(nextPicture, picture.hidden ? 500 : 70);
  };
  picture.src = "/picture.jpg?" + Date.now();
}

byId("under").onchange = (event) => document.querySelector("main").classList.toggle("under", event.target.checked);
poll();
nextPicture();

// The events of the carousels on a timeline, and their pages.

import { call, get, path } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { bytes, clock, day, moment, plural, seconds, zone } from "./format.js";
import { stateOf } from "./view_on_demand.js";
import { action, card, state, table, title, toast, unused } from "./widgets.js";

const HOUR = 3600000;

/** The page is in a frame without scripts, inside one whose policy lets it load nothing. */
async function preview(carousel, event) {
  const page = await get(path`carousels/${carousel.name}/events/${event.name}/page`);
  const onload = ({ target }) => (target.contentDocument.querySelector("iframe").srcdoc = page.html);
  const frame = h("iframe.preview", { src: "console/preview.html", title: "The page", onload });
  await ask(event.name, [h("p.soft", `${page.url}, without its scripts`), frame], null, { wide: true });
}

/** When a tag that the API has started holds for an event; nothing once that is over. */
function tagTime(event, { tags, now }) {
  const tag = tags.find((each) => each.tag === event.tag);
  const start = Date.parse(tag?.start);
  const end = Math.min(tag?.until ? Date.parse(tag.until) : Infinity, start + (event.duration_s ?? Infinity) * 1000);
  return end > now ? [start, end] : null;
}

/** A cue's tag is known to run only now. One that does not run could start at any time. */
function timeOf(event, span) {
  if (event.tag != null)
    return tagTime(event, span) ?? (event.on_air.length ? [span.now, span.now] : [-Infinity, Infinity]);
  const start = event.start ? Date.parse(event.start) : -Infinity;
  return [start, event.start && event.duration_s ? start + event.duration_s * 1000 : Infinity];
}

function timeline(event, span) {
  const { from, until, now } = span;
  const place = (time) => Math.min(100, Math.max(0, (100 * (time - from)) / (until - from)));
  const isTagged = event.tag != null;
  const [start, end] = timeOf(event, span);
  const isSeen = end > from && start < until;
  const style = { left: `${place(start)}%`, width: `${Math.max(0.5, place(end) - place(start))}%` };
  return h(
    "div.track",
    isSeen && h("span.span", { class: event.on_air.length ? "active" : isTagged && "tagged", style }),
    h("i.now", { style: { left: `${place(now)}%` } }),
  );
}

function when({ tag, start, duration_s: length }) {
  const lasting = length ? `, for ${seconds(length)}` : "";
  return tag != null ? `By tag ${tag}${lasting}` : start ? moment(start, false) + lasting : "Always";
}

function carouselCard(carousel, span) {
  const marks = [0, 1, 2, 3, 4, 5].map((step) => span.from + (step * (span.until - span.from)) / 6);
  const axis = h(
    "div.axis",
    marks.map((time) => h("span", span.until - span.from > 24 * HOUR ? day(time) : clock(time, false))),
  );
  const slowest = (event) => Math.max(...event.on_air.map((each) => each.rotation_s ?? 0));
  async function setTag(event, verb) {
    await call("POST", "tags", { body: { tag: event.tag, action: verb } });
    if (verb === "end") return `Tag ${event.tag} is ended.`;
    return event.pages > 0
      ? `Tag ${event.tag} is set.`
      : { level: "major", text: `Tag ${event.tag} is set, but its event has no page to send.` };
  }
  const tag = (event, verb) => action(verb === "start" ? "Start" : "End", () => setTag(event, verb));
  const airing = (event) =>
    event.on_air.length
      ? state("good", "on air")
      : tagTime(event, span)
        ? state("major", "its tag is set, but it is not on air")
        : state("idle", "off air");
  const buttons = (event) =>
    h(
      "span.list",
      event.tag != null && tag(event, event.on_air.length || tagTime(event, span) ? "end" : "start"),
      event.pages > 0 &&
        h(
          "button",
          { onclick: () => preview(carousel, event).catch((error) => toast("critical", error.message)) },
          "Preview",
        ),
    );
  const columns = [
    ["Event", (event) => [h("b", event.name), h("div.soft", when(event))], "label"],
    [axis, (event) => timeline(event, span), "timeline"],
    ["State", (event) => [h("div", airing(event)), event.state !== "ready" && stateOf(event)], "label"],
    [
      "Pages",
      (event) => [
        `${plural(event.pages, "page")}, ${bytes(event.bytes)}`,
        event.on_air.length > 0 && h("div.soft", `round in ${seconds(slowest(event))}`),
      ],
      "label",
    ],
    ["", buttons, "end label"],
  ];
  const about = [carousel.provider, carousel.service ? `with service ${carousel.service}` : "for every channel"]
    .filter(Boolean)
    .join(", ");
  return card(
    [carousel.name, h("span.soft", ` ${about}`)],
    table(carousel.events, columns, { none: "It has no events.", key: (event) => event.id }),
  );
}

function carouselsView({ redraw }) {
  let hours = 6;
  const onchange = ({ target }) => {
    hours = Number(target.value);
    redraw();
  };
  function render({ data: { carousels, tags }, overview }) {
    const now = Date.parse(overview.time);
    const from = Math.floor(now / HOUR - hours / 12) * HOUR;
    const choices = [
      [6, "6 hours"],
      [24, "A day"],
      [144, "6 days"],
    ].map(([value, text]) => h("option", { value }, text));
    return [
      title(
        "Carousels",
        h("span.soft", `${day(from)}, in ${zone(now)}`),
        h("select.last", { "aria-label": "How much time is shown", onchange }, choices),
      ),
      carousels.length
        ? carousels.map((each) => carouselCard(each, { from, until: from + hours * HOUR, now, tags }))
        : unused(
            "A carousel puts web pages on air, for set-tops that have no way back to you.",
            "#/lineup",
            "Add “carousels” to the lineup",
          ),
    ];
  }
  return { title: "Carousels", interval: 2000, load: () => get("carousels"), render };
}

export default { key: "carousels", name: "Carousels", view: carouselsView };

// The listings, and the pages of each guide as they go on air.

import { get, path, request } from "./api.js";
import { h } from "./dom.js";
import { count, moment, plural } from "./format.js";
import { card, empty, facts, link, state, table, title, unused } from "./widgets.js";

function sourcesCard(sources) {
  const skipped = (source) =>
    source.skipped
      ? h(
          "details",
          h("summary", state("warning", count(source.skipped))),
          source.complaints.map((text) => h("div.soft", text)),
        )
      : "0";
  const columns = [
    ["Source", (source) => h("code", source.name)],
    ["State", (source) => (source.error ? state("major", source.error) : state("good", "read"))],
    ["Channels", (source) => count(source.channels), "number"],
    ["Programmes", (source) => count(source.programmes), "number"],
    ["Skipped", skipped],
  ];
  return card(
    "Listings",
    table(sources, columns, { none: "The lineup has no listings.", key: (source) => source.name }),
  );
}

function guideView({ refresh }) {
  const choice = { output: null, start: null, page: 1 };
  let picture = { key: "", url: null };
  const choose = (changes) => {
    Object.assign(choice, changes);
    refresh();
  };

  async function load() {
    const data = await get("guides");
    const guide = data.guides.find((each) => each.output === choice.output) ?? data.guides[0];
    const timeslot = guide?.timeslots.find((each) => each.start === choice.start) ?? guide?.timeslots[0];
    const page = Math.min(choice.page, guide?.pages);
    const key = timeslot && `${guide.output} ${timeslot.start} ${page} ${guide.drawn}`;
    if (timeslot && key !== picture.key) {
      const reply = await request("GET", path`guides/${guide.output}/pages/${page}?at=${timeslot.start}`).catch(
        () => null,
      );
      const url = reply && URL.createObjectURL(await reply.blob());
      if (picture.url) URL.revokeObjectURL(picture.url);
      picture = { key: url ? key : "", url };
    }
    return { ...data, guide, timeslot, page };
  }

  function pagesCard({ guide, guides, timeslot, page }) {
    const at = guide.timeslots.indexOf(timeslot);
    const step = (text, isThere, changes) =>
      h(
        "button",
        { "data-repeats": true, "aria-disabled": String(!isThere), onclick: () => isThere && choose(changes) },
        text,
      );
    const slot = (each) =>
      h(
        "option",
        { value: each.start, selected: each === timeslot },
        moment(each.start, false) + (each.popular ? " ★ popular" : ""),
      );
    const controls = [
      guides.length > 1 &&
        h(
          "select",
          { "aria-label": "Guide", onchange: ({ target }) => choose({ output: target.value }) },
          guides.map((each) => h("option", each.output)),
        ),
      step("← Earlier", at > 0, { start: guide.timeslots[at - 1]?.start }),
      h(
        "select",
        { "aria-label": "Timeslot", onchange: ({ target }) => choose({ start: target.value }) },
        guide.timeslots.map(slot),
      ),
      step("Later →", at + 1 < guide.timeslots.length, { start: guide.timeslots[at + 1]?.start }),
      step("↑ Page", page > 1, { page: page - 1 }),
      step("↓ Page", page < guide.pages, { page: page + 1 }),
    ];
    return card(
      ["Pages of ", link("output", guide.output)],
      timeslot && h("div.tools", controls),
      timeslot && picture.url
        ? h("img.screen", { src: picture.url, alt: `Page ${page} at ${moment(timeslot.start, false)}` })
        : empty("This page is not drawn yet."),
    );
  }

  function render({ data }) {
    const { guide } = data;
    const figures = () => [
      ["Channels", count(guide.channels)],
      ["Pages", count(guide.pages * guide.timeslots.length)],
      ["Popular", `${plural(guide.timeslots.filter((each) => each.popular).length, "timeslot")}`],
      ["Threshold", guide.threshold],
      ["Still to draw", count(guide.undrawn)],
    ];
    return [
      title("Programme guide"),
      guide
        ? h("div.columns", pagesCard(data), h("div", card("This guide", facts(figures())), sourcesCard(data.sources)))
        : [
            unused(
              "A guide multiplex shows the listings as drawn pages, on set-tops that have no graphics of their own.",
              "#/lineup",
              "Add a “guide” stage to an output",
            ),
            sourcesCard(data.sources),
          ],
    ];
  }
  return { title: "Guide", interval: 3000, load, render };
}

export default { key: "guide", name: "Guide", view: guideView };

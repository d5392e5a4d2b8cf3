// A live picture of every service, with its health and its sound level.

import { get, path, request } from "./api.js";
import { h } from "./dom.js";
import { sentence } from "./format.js";
import { worst } from "./health.js";
import { empty, link, meter, sign, state, title, unused } from "./widgets.js";

const QUIETEST_DB = -60;
/** Samples come every 3 s. One that is older than this no longer shows what is on air. */
const OLDEST_MS = 12000;
const MARK_LEVELS = { black: "major", frozen: "major", silent: "warning", scrambled: "idle" };

const keyOf = ({ input, program }) => `${program} ${input}`;

/** The thumbnails, as addresses that an image can show. Services that show one programme share its picture. */
class Pictures {
  #known = new Map();

  async follow(tiles) {
    const wanted = new Map(tiles.filter((tile) => tile.picture).map((tile) => [keyOf(tile), tile]));
    for (const key of this.#known.keys()) if (!wanted.has(key)) this.#replace(key, null);
    await Promise.all([...wanted].map(([key, tile]) => this.#fetch(key, tile)));
  }

  async #fetch(key, { input, program, picture }) {
    if (this.#known.get(key)?.serial === picture) return;
    const reply = await request("GET", path`inputs/${input}/programs/${program}/thumbnail`).catch(() => null);
    this.#replace(key, reply && { serial: picture, url: URL.createObjectURL(await reply.blob()) });
  }

  #replace(key, picture) {
    if (this.#known.has(key)) URL.revokeObjectURL(this.#known.get(key).url);
    if (picture) this.#known.set(key, picture);
    else this.#known.delete(key);
  }

  urlOf(tile) {
    return this.#known.get(keyOf(tile))?.url;
  }
}

function screen(tile, own, url) {
  const isFresh = tile && tile.age_ms < OLDEST_MS && !own.isDark;
  const marks = (isFresh && tile.marks) || [];
  const absent = own.isDark || !tile ? own.text : (tile.why_no_picture ?? "waiting for a picture");
  const troubles = marks.filter((mark) => mark !== "scrambled").map((mark) => ({ level: MARK_LEVELS[mark] }));
  const health = worst([own, ...troubles]).level;
  const level = isFresh ? tile.level_db : null;
  const loudness = level === null ? "No sound level" : `Sound at ${level} dB`;
  return h(
    "li.screen-tile",
    { class: health, "data-key": `${own.number} ${own.name}` },
    h(
      "div.picture",
      isFresh && url ? h("img", { src: url, alt: `The picture of ${own.name}` }) : h("span", sentence(absent)),
      h(
        "span.marks",
        marks.map((mark) => state(MARK_LEVELS[mark], mark)),
      ),
    ),
    h(
      "div",
      { title: loudness },
      meter([["used", Math.max(0, (level ?? QUIETEST_DB) - QUIETEST_DB)]], -QUIETEST_DB, loudness),
    ),
    h(
      "div.caption",
      sign(health),
      h("b", own.number),
      h("span.name", own.name),
      own.level !== "good" && h("em", own.text),
    ),
    own.why && h("div.soft", own.why),
  );
}

function wallView({ redraw }) {
  const pictures = new Pictures();
  let onlyTrouble = false;
  const onchange = ({ target }) => {
    onlyTrouble = target.checked;
    redraw();
  };

  /** A tab that nobody looks at asks for nothing, so the daemon decodes nothing. */
  async function load() {
    const { tiles } = document.hidden ? { tiles: [] } : await get("wall");
    await pictures.follow(tiles);
    return tiles;
  }

  function outputSection(output, tiles, health) {
    const tileOf = ({ number }) => tiles.find((each) => each.number === number);
    const services = output.passthrough
      ? tiles.map(({ number, name }) => ({ ...health.service(output, output), number, name }))
      : health.tiles(output);
    const isTroubled = (own) => own.level !== "good" || tileOf(own)?.marks.some((mark) => mark !== "scrambled");
    const shown = (services.length ? services : health.tiles(output)).filter((own) => !onlyTrouble || isTroubled(own));
    const screenOf = (own) => screen(tileOf(own), own, tileOf(own) && pictures.urlOf(tileOf(own)));
    return (
      shown.length > 0 &&
      h("section.wall", { "data-key": output.name }, h("h2", link("output", output.name)), h("ul", shown.map(screenOf)))
    );
  }

  function render({ data: tiles, overview, health }) {
    const tilesOf = (output) => tiles.filter((each) => each.output === output.name);
    const sections = overview.outputs.map((output) => outputSection(output, tilesOf(output), health)).filter(Boolean);
    return [
      title("Wall", h("label.last", h("input", { type: "checkbox", onchange }), "Only trouble")),
      sections.length
        ? sections
        : onlyTrouble
          ? empty("No service is in trouble.")
          : unused(
              "The wall shows a live picture of every service, and marks those that are black, frozen or silent.",
              "#/",
              "Add an output and its services",
            ),
    ];
  }
  return { title: "Wall", interval: 700, load, render };
}

export default { key: "wall", name: "Wall", view: wallView, isFirst: true };

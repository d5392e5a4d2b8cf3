// The cards of an input that is downloaded, or that comes from a SAT>IP tuner.

import { h } from "./dom.js";
import { count } from "./format.js";
import { card, state, table } from "./widgets.js";

const percent = (share) => (share === null ? "–" : `${Math.round(share * 100)}%`);

export const downloadsCard = (downloads) =>
  downloads.length > 0 &&
  card(
    "Download",
    table(downloads, [
      ["Address", (each) => h("code", each.url)],
      ["State", ({ fault }) => (fault ? state("warning", fault) : state("good", "no fault"))],
      ["Format", ({ format, left_out }) => (format ?? "–") + (left_out ? `; left out: ${left_out}` : "")],
      ["Backlog", (each) => `${(each.backlog_ms / 1000).toFixed(1)} s`, "number"],
      ["Segments left out", (each) => count(each.skipped_segments), "number"],
      ["Ran out", (each) => count(each.underruns), "number"],
    ]),
  );

const lock = ({ locked }) =>
  locked === null ? state("idle", "no report") : locked ? state("good", "locked") : state("critical", "no lock");

export const tunersCard = (tuners) =>
  tuners.length > 0 &&
  card(
    "SAT>IP",
    table(tuners, [
      ["Address", (each) => h("code", each.url)],
      ["State", lock],
      ["Level", (each) => percent(each.level), "number"],
      ["Quality", (each) => percent(each.quality), "number"],
      ["PIDs", (each) => each.pids.replaceAll(",", ", ")],
    ]),
  );

// What guards a stream against a lossy network. Each card is left out where it does not apply.

import { h } from "./dom.js";
import { count, milliseconds } from "./format.js";
import { card, facts, state, table } from "./widgets.js";

const pathState = ({ receiving, used }) =>
  !receiving ? state("major", "silent") : used ? state("good", "in use") : state("major", "not used");

export const pathsCard = (paths) =>
  paths.length > 0 &&
  card(
    "Paths",
    table(paths, [
      ["Address", (each) => h("code", each.url)],
      ["State", pathState],
      ["Behind the other", (each) => milliseconds(each.behind_ms), "number"],
      ["Lost", (each) => `${count(each.lost)} of ${count(each.lost + each.datagrams)}`, "number"],
    ]),
  );

export const fecCard = (fec) =>
  fec &&
  card(
    "FEC",
    facts([
      ["Matrix", fec.columns ? `${fec.columns} × ${fec.rows || "?"}` : "–"],
      ["It spans", milliseconds(fec.span_ms)],
      ["Repaired", count(fec.repaired)],
      ["Did not fit", count(fec.misfits)],
    ]),
  );

export const linksCard = (protocol, links) =>
  links.length > 0 &&
  card(
    protocol,
    table(links, [
      ["Address", (each) => h("code", each.url)],
      ["State", ({ peers }) => (peers ? state("good", `${peers} connected`) : state("idle", "not connected"))],
      ["Round trip", (each) => milliseconds(each.round_trip_ms), "number"],
      ["Sent again", (each) => count(each.lost), "number"],
      ["Given up", (each) => count(each.dropped), "number"],
    ]),
  );

// The scrambled services, and the connections to the conditional-access systems.

import { get } from "./api.js";
import { h } from "./dom.js";
import { count, pid, rate, seconds } from "./format.js";
import { card, link, state, table, title, unused } from "./widgets.js";

const LOOKS = {
  scrambled: ["good", "scrambled"],
  starting: ["idle", "clear until its first key"],
  ending: ["idle", "going clear"],
  extended: ["warning", "crypto-period extended"],
  no_key: ["critical", "cannot be descrambled"],
  override: ["warning", "clear for the override"],
  connecting: ["idle", "connecting"],
  active: ["good", "active"],
  standby: ["good", "standby"],
  waiting: ["idle", "waiting"],
  connected: ["good", "connected"],
  lost: ["critical", "lost"],
};

const stateOf = (name, why) => [state(...LOOKS[name]), why && h("div.soft", why)];

const servicesCard = (services) =>
  services.length === 0
    ? unused("Scrambling keeps a service for those who have paid for it.", "#/lineup", "Add “scrambling” to the lineup")
    : card(
        "Services",
        table(services, [
          ["Output", ({ output }) => link("output", output)],
          ["Service", ({ service }) => `${service.number} ${service.name}`],
          ["State", ({ service }) => stateOf(service.state, service.why)],
          ["With", ({ service }) => `${service.with} (${service.mode})`],
          ["Crypto-period", ({ service }) => service.crypto_period ?? "fixed key", "number"],
          ["Age of the key", ({ service }) => seconds(service.age_ms / 1000), "number"],
        ]),
      );

const ecmgsCard = (ecmgs) =>
  ecmgs.length > 0 &&
  card(
    "ECMGs",
    table(ecmgs, [
      ["Address", (each) => h("code", each.address)],
      ["System", (each) => `${each.systems} (${each.super_cas_id})`],
      ["State", (each) => stateOf(each.state, each.fault)],
      ["Streams", (each) => count(each.streams), "number"],
      ["Response", (each) => (each.response_ms === null ? "–" : `${Math.ceil(each.response_ms)} ms`), "number"],
      ["Errors", (each) => count(each.errors), "number"],
    ]),
  );

const emmgsCard = (emmgs) =>
  emmgs.length > 0 &&
  card(
    "EMMs and private data",
    table(emmgs, [
      ["Client", (each) => h("code", each.client_id)],
      ["PID", (each) => h("code", pid(each.pid))],
      ["State", (each) => stateOf(each.state, each.fault)],
      ["Bitrate", (each) => rate(each.bitrate), "number"],
      ["Allowed", (each) => rate(each.max_bitrate), "number"],
      ["Dropped", (each) => count(each.dropped), "number"],
    ]),
  );

function scramblingView() {
  const render = ({ data }) => [
    title("Scrambling"),
    servicesCard(data.services),
    ecmgsCard(data.ecmgs),
    emmgsCard(data.emmgs),
  ];
  return { title: "Scrambling", interval: 1000, load: () => get("scrambling"), render };
}

export default { key: "scrambling", name: "Scrambling", view: scramblingView };

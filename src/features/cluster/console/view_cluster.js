// The nodes of a cluster, and their outputs.

import { call, get, path } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { plural, rate, words } from "./format.js";
import { action, card, link, meter, state, table, title } from "./widgets.js";

const LEVELS = { up: "good", draining: "warning" };

function drainButton({ name, state, sessions }) {
  const target = path`cluster/nodes/${name}/drain`;
  if (state === "draining")
    return action("End the drain", async () => (await call("DELETE", target)) && `${name} takes outputs again.`);
  const loss = sessions > 0 && ` That ends ${plural(sessions, "session")}.`;
  const warning = h("p", "Its outputs move to the other nodes, which viewers may notice.", loss);
  const options = { danger: true, send: () => call("POST", target, { body: { end_sessions: sessions > 0 } }) };
  return action(
    "Drain…",
    async () => (await ask(`Drain ${name}?`, warning, "Drain", options)) && `${name} is draining.`,
  );
}

function render({ data: { node, nodes, outputs, etcd_error: etcdError } }) {
  const nodeColumns = [
    ["Node", (each) => h("b", each.name)],
    [
      "State",
      (each) =>
        each.reachable ? state(LEVELS[each.state] ?? "major", words(each.state)) : state("major", "unreachable"),
    ],
    [
      "Load",
      (each) => [
        `${rate(each.load)} of ${rate(each.capacity)}`,
        meter([["used", each.load]], each.capacity, "Its load"),
      ],
    ],
    ["", drainButton, "end"],
  ];
  const outputColumns = [
    ["Output", (each) => link("output", each.name)],
    ["Counts for", (each) => rate(each.bitrate), "number"],
    [
      "Node",
      (each) =>
        each.node ? [each.node, each.moving_to && `, moving to ${each.moving_to}`] : state("critical", "none"),
    ],
  ];
  return [
    title("Cluster", h("span.soft", `as ${node} sees it`), etcdError && state("major", `etcd is lost: ${etcdError}`)),
    h(
      "div.columns",
      card("Nodes", table(nodes, nodeColumns, { key: (each) => each.name })),
      card("Outputs", table(outputs, outputColumns)),
    ),
  ];
}

export const clusterView = () => ({ title: "Cluster", load: () => get("cluster"), render });

export default { key: "cluster", name: "Cluster", view: clusterView, isShown: (overview) => overview.node };

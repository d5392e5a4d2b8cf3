// Switching an input or a service by hand.

import { call } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { words } from "./format.js";
import { action, state, table } from "./widgets.js";

/** `target` is the path of its switch, and `name` what it is called. */
export function sourcesTable(sources, target, name) {
  async function choose(to, question) {
    const send = () => call("POST", target, { body: { to } });
    if (!(await ask(question, h("p", "Viewers may notice the switch."), "Switch", { send }))) return null;
    return to === "auto" ? `Failover chooses for ${name} again.` : `${name} is switched.`;
  }
  const button = (source) =>
    source.chosen
      ? action("Back to automatic", () => choose("auto", `Let failover choose for ${name}?`))
      : action(source.on_air ? "Hold here" : "Switch to this", () =>
          choose(sources.indexOf(source), `Switch ${name} to ${source.name}?`),
        );
  const level = (source) => ({ healthy: "good", waiting: "idle" })[source.state] ?? "major";
  return table(
    sources,
    [
      ["Source", (source) => [sources.indexOf(source) ? "Backup " : "Primary ", h("code", source.name)]],
      ["Health", (source) => state(level(source), words(source.state))],
      ["In use", (source) => source.on_air && h("b", source.chosen ? "Active, by hand" : "Active")],
      ["", button, "end"],
    ],
    { none: "It has no backup.", key: (source) => source.name },
  );
}

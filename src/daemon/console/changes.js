// Showing a change before it is made, and making it only to the lineup that the operator has seen.

import { call, getLineup } from "./api.js";
import { h } from "./dom.js";
import { action, ask, empty, state, table } from "./widgets.js";

const EFFECTS = { added: "good", updated: "good", interrupted: "major", removed: "critical" };
const OUTDATED = "Somebody else has changed the lineup since you opened it, so nothing was applied.";

export function difference({ changes, services, warnings, restored = [], set_aside: setAside = [] }) {
  const nameOf = (service) => [service.service, service.name].filter(Boolean).join(" ") || `from ${service.input}`;
  const notes = [...warnings, ...setAside.map(({ file }) => `${file} is set aside`)];
  return [
    notes.map((warning) => h("p", state("warning", warning))),
    changes.length
      ? h(
          "ul.changes",
          changes.map((each) =>
            h("li", h("b", `${each.subject} ${each.action}`), each.detail && h("code", each.detail)),
          ),
        )
      : empty(restored.length ? "Only the file changes." : "Nothing changes on air."),
    services.length > 0 &&
      table(services, [
        ["Output", (service) => service.output],
        ["Service", nameOf],
        [
          "For viewers",
          ({ effect }) => state(EFFECTS[effect], effect === "updated" ? "updated, with no loss" : effect),
        ],
      ]),
  ];
}

async function send(method, target, tag, body) {
  try {
    return await call(method, target, { body, headers: { "If-Match": tag } });
  } catch (error) {
    throw Object.assign(error, error.status === 412 && { message: OUTDATED });
  }
}

export const tryLineup = (text, tag) => send("PUT", "lineup?dry_run=true", tag, text);

/** Gives the new tag, or nothing if the operator calls it off. */
export async function applyLineup(text, tag) {
  const foreseen = await tryLineup(text, tag);
  const danger = foreseen.services.some((service) => EFFECTS[service.effect] !== "good");
  if (!(await ask("Put this on air?", difference(foreseen), "Apply", { danger }))) return undefined;
  return `"${(await send("PUT", "lineup", tag, text)).tag}"`;
}

export const rollbackButton = (then) =>
  action("Roll back…", async () => {
    const { tag } = await getLineup();
    const foreseen = await send("POST", "rollback?dry_run=true", tag);
    if (!(await ask("Go back to the last good lineup?", difference(foreseen), "Roll back", { danger: true })))
      return null;
    await send("POST", "rollback", tag);
    await then();
    return "The last good lineup is on air.";
  });

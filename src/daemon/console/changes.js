// Showing a change before it is made, and making it only to the lineup that the operator has seen.

import { call, getLineup, lineupTarget } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { action, empty, state, table } from "./widgets.js";

const EFFECTS = { added: "good", updated: "good", interrupted: "major", removed: "critical" };
const OUTDATED = "Somebody else has changed the lineup since you opened it.";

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

const tryFile = ({ name, text, tag }) => send("PUT", lineupTarget(name) + "?dry_run=true", tag, text);

/** A change whose lines stand twice, as in two outputs that are alike, could land in the wrong place. */
function hasOnePlace(hunk, text) {
  const old = hunk.lines.filter((line) => " -".includes(line[0])).map((line) => line.slice(1).trimEnd());
  const lines = text.split("\n").map((line) => line.trimEnd());
  return lines.filter((_, start) => old.every((line, at) => lines[start + at] === line)).length === 1;
}

/** The operator's changes to `file`, made again to the lineup as it is now. */
async function onTopOfLatest(file, text) {
  const [{ applyPatch, createPatch, parsePatch }, latest] = await Promise.all([
    import("./lib/diff.js"),
    getLineup(file.name),
  ]);
  if (latest.text === file.text) return { ...latest, text };
  const [patch] = parsePatch(createPatch("", file.text, text, "", "", { context: 2 }));
  const isPlain = patch.hunks.every((hunk) => hasOnePlace(hunk, file.text) && hasOnePlace(hunk, latest.text));
  const merged = isPlain && applyPatch(latest.text, patch);
  if (merged === false) throw new Error(`${OUTDATED} Your change cannot safely go on top, so nothing was applied.`);
  return { ...latest, text: merged };
}

/** What `text` would do. If `file` is no longer the lineup, that is what its changes would do on top of the latest. */
export async function tryLineup(file, text) {
  try {
    return { ...(await tryFile({ ...file, text })), proposed: { ...file, text } };
  } catch (error) {
    if (error.status !== 412) throw error;
  }
  const proposed = await onTopOfLatest(file, text);
  const foreseen = await tryFile(proposed);
  return { ...foreseen, warnings: [`${OUTDATED} Your change goes on top of theirs.`, ...foreseen.warnings], proposed };
}

/** Gives the new file, or nothing if the operator calls it off. */
export async function applyLineup(file, text) {
  const foreseen = await tryLineup(file, text);
  const danger =
    foreseen.warnings.length > 0 || foreseen.services.some((service) => EFFECTS[service.effect] !== "good");
  let applied = null;
  async function put() {
    try {
      const { tag } = await send("PUT", lineupTarget(file.name), foreseen.proposed.tag, foreseen.proposed.text);
      applied = { ...foreseen.proposed, tag: `"${tag}"` };
    } catch (error) {
      if (error.status !== 412) throw error;
    }
  }
  if (!(await ask("Put this on air?", difference(foreseen), "Apply", { danger, send: put }))) return null;
  return applied ?? applyLineup(file, text); // It has changed again, so the operator is asked again.
}

/** Nothing if the lineup on disk is the one on air. Only a full token is given the one on disk. */
export async function diskNotice() {
  const outcome = await call("POST", "reload?dry_run=true").catch((error) => error);
  if (outcome.status === 422) return state("major", "The file on disk has faults, and is not what is on air.");
  return (
    outcome.changes?.length > 0 &&
    state("major", "The file on disk differs from what is on air. Applying a change puts all of it on air.")
  );
}

/** `then` opens the lineup anew. It may find that what it showed has gone. */
export const rollbackButton = (then) =>
  action("Roll back…", async () => {
    const { tag } = await getLineup();
    const foreseen = await send("POST", "rollback?dry_run=true", tag);
    const options = { danger: true, send: () => send("POST", "rollback", tag) };
    if (!(await ask("Go back to the last good lineup?", difference(foreseen), "Roll back", options))) return null;
    await then().catch(() => (location.hash = "#/"));
    return "The last good lineup is on air.";
  });

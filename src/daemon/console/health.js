// How the daemon's states and alarms are shown. The daemon alone judges what viewers have.

import { words } from "./format.js";

const LEVELS = ["good", "idle", "warning", "major", "critical"];
export const rank = (level) => LEVELS.indexOf(level);
export const worst = (entries) => entries.reduce((a, b) => (rank(b.level) > rank(a.level) ? b : a));

const INPUT_STATES = {
  waiting: ["idle", "waiting"],
  lost: ["critical", "lost"],
  ended: ["major", "ended"],
  unused: ["idle", "unused"],
};

export class Health {
  constructor(overview) {
    this.alarms = new Map();
    for (const alarm of overview.alarms.filter(({ inherited }) => !inherited)) {
      this.alarms.set(alarm.subject, [...(this.alarms.get(alarm.subject) ?? []), alarm]);
    }
  }

  about(subject) {
    const alarms = this.alarms.get(subject) ?? [];
    return alarms.map((alarm) => ({ level: alarm.severity, text: words(alarm.name).replace(/^(input|service) /, "") }));
  }

  input({ name, state }) {
    const own = INPUT_STATES[state] ?? ["good", "receiving"];
    return worst([{ level: own[0], text: own[1] }, ...this.about(`input ${name}`)]);
  }

  output({ name, state, why }) {
    if (state === "no_signal") return { level: "critical", text: "no signal", why };
    if (state === "degraded") return { level: "major", text: "degraded", why };
    return worst([{ level: "good", text: "sending" }, ...this.about(`output ${name}`)]);
  }

  /** `isOff` says that viewers do not have it, and `isDark` that they have no picture at all. */
  service(output, { number, state, why, showing, held_on: heldOn, sources = [] }) {
    const off = (text) => ({ level: "critical", text, why, isOff: true });
    const held = heldOn ?? sources.find((source) => source.on_air && source.chosen)?.name;
    if (state === "no_signal" || state === "shed") return { ...off(words(state)), isDark: true };
    if (held && showing === "backup") return { level: "major", text: `held by hand on ${held}`, why };
    if (showing === "slate") return off("on its slate");
    if (state === "degraded") return { level: "major", text: showing === "backup" ? "on backup" : "degraded", why };
    if (showing === "alert") return { level: "warning", text: "showing the alert" };
    if (held) return { level: "warning", text: "held by hand, with no failover" };
    return worst([{ level: "good", text: "on air" }, ...this.about(`output ${output.name}, service ${number}`)]);
  }

  /** All that an output should carry, each with its health. */
  tiles(output) {
    if (output.passthrough) {
      return [{ name: `All of ${output.passthrough}`, ...this.service(output, output) }];
    }
    const missing = ({ what, input, name, why }) => ({
      name: name ?? (input ? `${what} of ${input}` : what),
      why,
      level: "critical",
      text: "missing",
      isOff: true,
      isDark: true,
    });
    return [
      ...output.services.map((service) => ({ ...service, ...this.service(output, service) })),
      ...output.missing.map(missing),
    ];
  }
}

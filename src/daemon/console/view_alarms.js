// Active alarms, and their history.

import { call, get } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { moment, seconds, sentence, words } from "./format.js";
import { action, card, field, link, state, table, title } from "./widgets.js";

const PAGE = 50;

async function acknowledge(alarm) {
  const content = [h("p", alarm.subject), field("Note", { name: "note", maxlength: 1000, autofocus: true })];
  const send = (body) => call("POST", `alarms/${alarm.id}/ack`, { body });
  return (
    (await ask(`Acknowledge “${words(alarm.name)}”`, content, "Acknowledge", { send })) && "The alarm is acknowledged."
  );
}

/** A subject is such as `output NAME, service 7`, but a name may have a comma too. */
function subjectOf({ subject }, overview) {
  const kind = subject.split(" ")[0];
  const names = ({ input: overview.inputs, output: overview.outputs }[kind] ?? []).map((each) => each.name);
  const [name] = names
    .filter((each) => `${subject}, `.startsWith(`${kind} ${each}, `))
    .sort((a, b) => b.length - a.length);
  return name ? link(kind, name, subject) : subject;
}

export const alarmsTable = (alarms, overview, isHistory = false) =>
  table(
    alarms,
    [
      ["Severity", (alarm) => state(alarm.severity, alarm.severity), "tight"],
      ["Alarm", (alarm) => h("b", sentence(words(alarm.name))), "tight"],
      ["Subject", (alarm) => subjectOf(alarm, overview)],
      ["Detail", (alarm) => h("span.note", alarm.detail)],
      ["Raised", (alarm) => moment(alarm.raised), "tight"],
      isHistory && [
        "Lasted",
        ({ raised, cleared }) => (cleared ? seconds((Date.parse(cleared) - Date.parse(raised)) / 1000) : "Active"),
        "tight",
      ],
      [
        "",
        (alarm) =>
          alarm.acknowledged
            ? h("span.soft.note", "Acknowledged", alarm.note && `: ${alarm.note}`)
            : !isHistory && action("Acknowledge", () => acknowledge(alarm)),
        "end",
      ],
    ],
    { none: isHistory ? "No alarm has been raised." : "No alarm is active.", key: (alarm) => alarm.id },
  );

export function alarmsView({ refresh }) {
  const befores = [];
  const turn = (change) => () => {
    change();
    refresh();
  };
  return {
    title: "Alarms",
    load: () => get(`alarms?history=true&limit=${PAGE}` + (befores.length ? `&before=${befores.at(-1)}` : "")),
    render: ({ overview, data: { alarms } }) => [
      title("Alarms"),
      card("Active", alarmsTable(overview.alarms, overview)),
      card(
        "History",
        alarmsTable(alarms, overview, true),
        (befores.length > 0 || alarms.length === PAGE) &&
          h(
            "div.buttons",
            h(
              "button",
              { "data-repeats": true, disabled: !befores.length, onclick: turn(() => befores.pop()) },
              "Newer",
            ),
            h(
              "button",
              {
                "data-repeats": true,
                disabled: alarms.length < PAGE,
                onclick: turn(() => befores.push(alarms.at(-1).id)),
              },
              "Older",
            ),
          ),
      ),
    ],
  };
}

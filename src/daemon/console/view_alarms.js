// Active alarms, and their history.

import { call, get } from "./api.js";
import { h } from "./dom.js";
import { moment, seconds, sentence, words } from "./format.js";
import { action, ask, card, field, link, state, table, title } from "./widgets.js";

const PAGE = 50;

async function acknowledge(alarm) {
  const values = await ask(
    `Acknowledge “${words(alarm.name)}”`,
    [h("p", alarm.subject), field("Note", { name: "note", maxlength: 1000, autofocus: true })],
    "Acknowledge",
  );
  return values && (await call("POST", `alarms/${alarm.id}/ack`, { body: values })) && "The alarm is acknowledged.";
}

function subjectOf({ subject }) {
  const [, kind, name] = subject.match(/^(input|output) ([^,]+)/) ?? [];
  return kind ? link(kind, name, subject) : subject;
}

export const alarmsTable = (alarms, isHistory = false) =>
  table(
    alarms,
    [
      ["Severity", (alarm) => state(alarm.severity, alarm.severity), "tight"],
      ["Alarm", (alarm) => h("b", sentence(words(alarm.name))), "tight"],
      ["Subject", subjectOf],
      ["Detail", (alarm) => alarm.detail],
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
            ? h("span.soft", "Acknowledged", alarm.note && `: ${alarm.note}`)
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
      card("Active", alarmsTable(overview.alarms)),
      card(
        "History",
        alarmsTable(alarms, true),
        (befores.length > 0 || alarms.length === PAGE) &&
          h(
            "div.buttons",
            h("button", { disabled: !befores.length, onclick: turn(() => befores.pop()) }, "Newer"),
            h(
              "button",
              { disabled: alarms.length < PAGE, onclick: turn(() => befores.push(alarms.at(-1).id)) },
              "Older",
            ),
          ),
      ),
    ],
  };
}

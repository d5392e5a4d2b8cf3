// The keys of a service beyond its name and number.

import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { pid } from "./format.js";
import { choice, field } from "./widgets.js";

/** What it carries now and does not drop, and then each item of its `drop`. */
function componentsOf(carried, drops) {
  const isDropped = (each) => drops.some((item) => Number(item) === each.input_pid);
  return [
    ...carried
      .filter((each) => !isDropped(each))
      .map((each) => ({ item: pid(each.input_pid), label: `${each.type}, PID ${pid(each.input_pid)}`, isKept: true })),
    ...drops.map((item) => ({ item, label: item, isKept: false })),
  ];
}

/** Gives the keys that the operator has changed, with null for one that is to go; or nothing if that is called off. */
export async function askForKeys(name, entry, { inputs, profiles, carried, drops }) {
  const components = componentsOf(carried, drops);
  const shown = {};
  /** A list or a mapping is more than one field can hold, and is left as it is. */
  function row(key, label, draw) {
    if (typeof entry[key] === "object" && entry[key] !== null) return h("p.soft", `${label}: see the lineup's text.`);
    shown[key] = entry[key] ?? "";
    return draw();
  }
  const text = (key, label, placeholder) =>
    row(key, label, () => field(label, { name: key, value: shown[key], placeholder }));
  const oneOf = (key, label, none, values) =>
    row(key, label, () => {
      const options = [...new Set(["", ...values, shown[key]])].map((value) => [value, value || none]);
      return choice(label, key, options, shown[key]);
    });
  const fields = [
    text("channel", "Channel number on the remote control", "101, or 7.1 under ATSC"),
    oneOf("backup", "Backup input", "None, or the default", inputs),
    text("slate", "Slate, a file that is shown when all else fails"),
    text("xmltv_id", "Its id in the XMLTV listings"),
    oneOf("scramble", "Scrambling", "None, or the default", profiles),
    components.length > 0 &&
      h(
        "fieldset",
        h("legend", "The components that it carries"),
        components.map(({ label, isKept }, at) =>
          h("label", h("input", { type: "checkbox", name: at, checked: isKept }), label),
        ),
      ),
  ];
  const values = await ask(`More about ${name}`, fields, "Keep");
  if (!values) return null;
  const keys = Object.keys(shown)
    .filter((key) => values[key].trim() !== shown[key])
    .map((key) => [key, values[key].trim() || null]);
  if (components.some(({ isKept }, at) => isKept !== at in values)) {
    keys.push(["drop", components.filter((_, at) => !(at in values)).map(({ item }) => item)]);
  }
  return keys;
}

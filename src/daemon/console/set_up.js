// Adding an input or an output, without YAML.

import { getLineup, path } from "./api.js";
import { applyLineup } from "./changes.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { action, choice, field } from "./widgets.js";

const CHANNEL_KINDS = {
  "dvb qam256": ["DVB-C, QAM 256", { delivery: { modulation: "qam256" } }],
  "dvb qam64": ["DVB-C, QAM 64", { delivery: { modulation: "qam64" } }],
  "atsc qam256": ["American cable, QAM 256", { standard: "atsc", delivery: { modulation: "qam256" } }],
  "atsc qam64": ["American cable, QAM 64", { standard: "atsc", delivery: { modulation: "qam64" } }],
  "atsc 8vsb": ["Terrestrial ATSC, 8-VSB", { standard: "atsc", delivery: { modulation: "8vsb" } }],
  iptv: ["IPTV, at a variable rate", {}],
};

/** The form stays open until its entry is on air, and then leads to `place`. */
async function addEntry(section, heading, fields, valueOf, place) {
  async function send(typed) {
    const values = Object.fromEntries(Object.entries(typed).map(([key, value]) => [key, value.trim()]));
    const [{ YamlText }, file] = await Promise.all([import("./yaml_text.js"), getLineup()]);
    const lineup = new YamlText(file.text);
    lineup.addEntry(section, values.name, valueOf(values));
    const applied = await applyLineup(file, lineup.text).catch((error) => {
      throw new Error(error.message.replace(/^.*?:\d+: /gm, ""));
    });
    if (applied) location.hash = `#/${place}/` + path`${values.name}`;
    return Boolean(applied);
  }
  const name = field("Name", { name: "name", required: true, autofocus: true });
  return (await ask(heading, [name, fields], "Add…", { send })) && "It is added.";
}

export const addInputButton = () =>
  action("Add an input…", () => {
    const fields = [
      field("Address", { name: "url", required: true, placeholder: "udp://239.1.1.1:5000" }),
      h(
        "p.soft",
        "It may also be an address of RTP, SRT, RIST, HLS, SAT>IP, RTSP or RTMP. You then see what it carries.",
      ),
    ];
    return addEntry("inputs", "Add an input", fields, ({ url }) => url, "input");
  });

function outputOf({ url, kind, frequency, symbols }) {
  const { delivery, ...keys } = CHANNEL_KINDS[kind][1];
  if (!delivery) return { url };
  if (!frequency) throw new Error("Give the channel's frequency.");
  const symbolRate = keys.standard ? {} : { symbol_rate: `${symbols}k` };
  return { url, ...keys, delivery: { frequency: `${frequency}M`, ...delivery, ...symbolRate } };
}

export const addOutputButton = () =>
  action("Add an output…", () => {
    const kinds = Object.entries(CHANNEL_KINDS).map(([value, [text]]) => [value, text]);
    const fields = [
      field("Address of the modulator or the multicast", {
        name: "url",
        required: true,
        placeholder: "udp://239.10.0.1:5000",
      }),
      choice("Modulation", "kind", kinds),
      field("Centre frequency in MHz; not for IPTV", { name: "frequency", type: "number", step: "any", min: 1 }),
      field("Symbol rate in ksymbols/s; only for DVB-C", {
        name: "symbols",
        type: "number",
        value: 6900,
        required: true,
      }),
    ];
    return addEntry("outputs", "Add an output", fields, outputOf, "services");
  });

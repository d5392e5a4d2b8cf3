// Assets, their mapping to content, and sessions.

import { call, get, path, request, upload } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { bytes, count, moment, rate, seconds } from "./format.js";
import { action, card, empty, field, kept, link, meter, state, table, title, unused } from "./widgets.js";

const ROWS_SHOWN = 100;
const LEVELS = { ready: "good", playing: "good", stale: "warning", failed: "critical", shed: "critical" };
export const stateOf = (entry) => [
  state(LEVELS[entry.state] ?? "idle", entry.state),
  entry.error && h("div.soft", entry.error),
];

async function uploadAsset(assets, overview) {
  const fields = [
    field("Name", { name: "name", required: true, autofocus: true }),
    field("A tar or zip archive, or a transport stream", { name: "file", type: "file", required: true }),
  ];
  async function send({ name, file }, transfer) {
    const old = assets.find((each) => each.name.toLowerCase() === name.trim().toLowerCase());
    const warning = old && h("p", `It goes on air at once, in place of what comes from ${old.source}.`);
    if (old && !(await ask(`Replace ${old.name}?`, warning, "Replace", { danger: true }))) {
      throw new Error("That name is taken.");
    }
    await upload(path`assets/${name.trim()}`, file, transfer);
  }
  return (await ask("Upload an asset", fields, "Upload", { send })) && kept("The asset", overview);
}

/** Takes back what the API has set. */
const undo = (text, name, target) =>
  action(text + "…", async () => {
    const warning = h("p", `${name} returns to what the lineup has. If the lineup does not have it, it is removed.`);
    return (
      (await ask(text + "?", warning, text, { danger: true, send: () => call("DELETE", target) })) && "It is done."
    );
  });

/** What it does not show of an entry, such as its variants, is sent back as it came. */
async function map(title, assets, overview) {
  const reply = await request("GET", path`content/${title}`);
  const content = await reply.json();
  const entries = [
    ...content.assets,
    ...assets
      .filter(({ name }) => !content.assets.some((each) => each.asset === name))
      .map(({ name }) => ({ asset: name })),
  ];
  const box = (entry, key, attributes) =>
    h("input", { name: `${key} ${entries.indexOf(entry)}`, "aria-label": `${key} of ${entry.asset}`, ...attributes });
  const columns = [
    [
      "Asset",
      (entry) =>
        h("label", box(entry, "use", { type: "checkbox", checked: content.assets.includes(entry) }), entry.asset),
    ],
    ["AIR: a share or a bitrate", (entry) => box(entry, "AIR", { value: entry.air ?? "100%" })],
    ["AIC: a count, or forever", (entry) => box(entry, "AIC", { value: entry.aic ?? "forever" })],
  ];
  async function send(values) {
    const chosen = entries.flatMap((entry, at) =>
      values[`use ${at}`] ? [{ ...entry, air: values[`AIR ${at}`], aic: values[`AIC ${at}`] }] : [],
    );
    const headers = { "If-Match": reply.headers.get("ETag") };
    await call("PUT", path`content/${content.name}`, { body: { assets: chosen }, headers });
  }
  const choices = table(entries, columns, { none: "There are no assets." });
  return (await ask(`Assets of ${content.name}`, choices, "Save", { send })) && kept("The mapping", overview);
}

async function end(session) {
  const options = { danger: true, send: () => call("DELETE", path`sessions/${session.id}`) };
  const warning = h("p", `Its viewer loses ${session.content} at once.`);
  return (await ask("End this session?", warning, "End it", options)) && "The session is ended.";
}

function onDemandView({ redraw, refresh }) {
  let sought = "";
  const oninput = ({ target }) => {
    sought = target.value.trim().toLowerCase();
    redraw();
    refresh();
  };

  function listed(entries, columns, none, key, total) {
    const found = entries.filter((each) =>
      [each.name, each.content, each.set_top, each.output].some((text) => text?.toLowerCase().includes(sought)),
    );
    const more = (total ?? found.length) - ROWS_SHOWN;
    return [
      table(found.slice(0, ROWS_SHOWN), columns, { none: sought ? "Nothing matches." : none, key }),
      more > 0 && empty(`And ${count(more)} more; narrow the search.`),
    ];
  }

  function render({ data: [{ assets }, { content, total }, { sessions }], overview }) {
    const sessionColumns = [
      ["Content", (each) => each.content],
      ["Set-top", (each) => each.set_top ?? "–"],
      ["State", stateOf],
      [
        "Position",
        (each) => [
          `${seconds(each.position_s)} of ${seconds(each.duration_s)}`,
          meter([["used", each.position_s]], each.duration_s, "Played"),
        ],
      ],
      [
        "On",
        (each) =>
          each.output
            ? [link("output", each.output), `, service ${each.service}`]
            : h("code", each.destination ?? "RTSP"),
      ],
      ["Bitrate", (each) => rate(each.bitrate), "number"],
      ["", (each) => action("End…", () => end(each)), "end"],
    ];
    const isGone = ({ asset }) => !assets.some(({ name }) => name.toLowerCase() === asset.toLowerCase());
    const mapping = (each) =>
      h(
        "div",
        h("b", each.asset),
        ` · AIR ${each.air} · AIC ${each.aic} `,
        isGone(each) && state("major", "no such asset"),
      );
    const starvation = ({ name }) =>
      overview.alarms
        .filter((alarm) => alarm.name === "data_starved" && alarm.subject.endsWith(`, stage assets ${name}`))
        .map((alarm) => h("div", state("major", `starved in ${alarm.subject.replace(/, stage assets .*/, "")}`)));

    const contentColumns = [
      ["Content", (each) => each.name],
      ["State", stateOf],
      ["Length", (each) => seconds(each.index?.duration_s), "number"],
      ["Room for assets", (each) => (each.index ? rate(each.index.null_bitrate) : "–"), "number"],
      ["Assets", (each) => (each.assets.length ? each.assets.map(mapping) : h("span.soft", "None"))],
      [
        "",
        (each) =>
          h(
            "span.list",
            each.set_by === "api" && undo("Remove the override", each.name, path`content/${each.name}`),
            action("Map assets…", () => map(each.name, assets, overview)),
          ),
        "end",
      ],
    ];
    const assetColumns = [
      ["Asset", (each) => each.name],
      ["State", (each) => (starvation(each).length ? starvation(each) : stateOf(each))],
      ["Files", (each) => each.files ?? "–", "number"],
      ["One round", (each) => bytes(each.packets * 188), "number"],
      ["Updated", (each) => (each.updated ? moment(each.updated) : "–")],
      ["Source", (each) => h("code", each.source)],
      [
        "",
        (each) => each.source === "upload" && undo("Remove the upload", each.name, path`assets/${each.name}`),
        "end",
      ],
    ];
    return [
      title(
        "On demand",
        h("input.last", {
          type: "search",
          id: "search",
          placeholder: "Find by name ( / )",
          "aria-label": "Find",
          oninput,
        }),
      ),
      !sought &&
        !content.length &&
        !assets.length &&
        unused(
          "On demand plays stored films to single viewers, with assets such as menus in their spare packets.",
          "#/lineup",
          "Add “content” to the lineup",
        ),
      card(
        `Sessions: ${count(sessions.length)}`,
        listed(sessions, sessionColumns, "Nobody is watching.", (each) => each.id),
      ),
      card(
        "Content and its assets",
        listed(content, contentColumns, "The lineup has no content.", (each) => each.name, total),
      ),
      card(
        "Assets",
        listed(assets, assetColumns, "There are no assets.", (each) => each.name),
        h(
          "div.buttons",
          action("Upload…", () => uploadAsset(assets, overview)),
        ),
      ),
    ];
  }
  return {
    title: "On demand",
    interval: 2000,
    load: () => Promise.all(["assets", path`content?limit=${ROWS_SHOWN}&find=${sought}`, "sessions"].map(get)),
    render,
  };
}

export default { key: "on-demand", name: "On demand", view: onDemandView };

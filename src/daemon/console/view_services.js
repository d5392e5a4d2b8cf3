// Choosing, naming and numbering the services of an output, without YAML.

import { get, getLineup, includedNames, path } from "./api.js";
import { budgetCard } from "./budget.js";
import { applyLineup, difference, diskNotice, rollbackButton, tryLineup } from "./changes.js";
import { h } from "./dom.js";
import { rate } from "./format.js";
import { askForKeys } from "./service_form.js";
import { action, card, empty, link, state, table, title, toast } from "./widgets.js";

const DRY_RUN_INTERVAL = 5000;

const same = (one, other) => String(one).trim().toLowerCase() === String(other).trim().toLowerCase();

class Draft {
  static async open(name) {
    const [{ hasOutput, ServiceList }, main, notice] = await Promise.all([
      import("./lineup_edit.js"),
      getLineup(),
      diskNotice(),
    ]);
    let file = main;
    for (const included of hasOutput(main.text, name) ? [] : await includedNames()) {
      file = await getLineup(included);
      if (hasOutput(file.text, name)) break;
    }
    const list = new ServiceList(file.text, name, main.text);
    return Object.assign(new Draft(), {
      file,
      notice,
      list,
      outcome: null,
      serial: 0,
      tried: -Infinity,
      opened: performance.now(),
    });
  }

  get isChanged() {
    return this.list.text !== this.file.text;
  }

  /** The outcome is the daemon's answer, or its refusal. */
  async dryRun() {
    const serial = ++this.serial;
    this.tried = performance.now();
    const outcome = await tryLineup(this.file, this.list.text).catch((error) => error);
    if (serial === this.serial) this.outcome = outcome;
  }

  /** One for each service. An entry without `program` has each programme of its input that no other picks. */
  rows(inputs, output) {
    const onAir = [...output.services];
    const inputOf = (entry) => entry.input ?? this.list.defaultInput;
    const picks = (entry, each) =>
      entry.program != null && (each.program === Number(entry.program) || same(each.name, entry.program));
    return this.list.entries.flatMap((entry, place) => {
      const inputName = inputOf(entry);
      const offered = inputs.find((each) => same(each.name, inputName))?.programs ?? [];
      const isAll = entry.program == null && offered.length > 0;
      const rivals = this.list.entries.filter((other) => same(inputOf(other), inputName));
      const programs = offered.filter((each) => !rivals.some((other) => picks(other, each)));
      return (isAll ? programs : [offered.find((each) => picks(entry, each))]).map((program) => {
        const at = onAir.findIndex((each) => same(each.input, inputName) && each.program === program?.program);
        const service = at < 0 ? null : onAir.splice(at, 1)[0];
        return { entry, place, inputName, program, service, siblings: isAll && programs.map((each) => each.program) };
      });
    });
  }

  /** Gives a row an entry of its own, and returns the place of that. */
  own({ place, siblings, program }) {
    if (siblings) this.list.expand(place, siblings);
    return place + (siblings ? siblings.indexOf(program.program) : 0);
  }

  /** An entry for all the rest would take the programme over, so that is spelt out first. */
  remove(row, rows) {
    const isRest = ({ program, input }) => program == null && same(input ?? this.list.defaultInput, row.inputName);
    const rest = row.siblings ? -1 : this.list.entries.findIndex(isRest);
    this.list.remove(this.own(row));
    if (rest < 0) return;
    const place = rest > row.place ? rest - 1 : rest;
    const siblings = rows.find((each) => each.place === rest)?.siblings;
    if (siblings) this.list.expand(place, siblings);
    else if (row.program) this.list.remove(place);
  }
}

export function servicesView({ name, redraw }) {
  let draft = null;
  let chosenInput = null;
  const reopen = async () => {
    draft = await Draft.open(name);
    redraw();
  };

  async function edit(change) {
    try {
      change(draft.list);
    } catch (error) {
      return toast("critical", error.message);
    }
    redraw();
    if (document.activeElement === document.body) document.getElementById("view").focus({ preventScroll: true });
    await draft.dryRun();
    redraw();
  }

  function carriedCard(rows, inputs) {
    const box = (row, key, label, attributes, read) => {
      const onchange = ({ target }) =>
        edit((list) => list.set(draft.own(row), key, target.value.trim() ? read(target.value.trim()) : null));
      return h("input", {
        value: row.entry[key],
        "aria-label": `${label} of ${row.service?.name ?? row.program?.name ?? row.inputName}`,
        disabled: row.entry.program == null && !row.program,
        onchange,
        ...attributes,
      });
    };
    async function more(row) {
      const others = inputs.map((each) => each.name).filter((each) => !same(each, row.inputName));
      const keys = await askForKeys(row.entry.name ?? row.program?.name ?? row.inputName, row.entry, {
        inputs: others,
        profiles: draft.list.profiles,
        carried: row.service?.showing === "primary" ? row.service.pids : [], // A stand-in has other PIDs.
        drops: draft.list.dropsOf(row.place),
      });
      if (!keys?.length) return;
      await edit((list) => {
        const place = draft.own(row);
        for (const [key, value] of keys) list.set(place, key, value);
      });
    }
    const buttons = (row) =>
      h(
        "span.list",
        h("button", { onclick: () => more(row) }, "More…"),
        h("button", { onclick: () => edit(() => draft.remove(row, rows)) }, "Remove"),
      );
    const columns = [
      [
        "Number",
        (row) =>
          box(
            row,
            "number",
            "Number",
            { type: "number", min: 1, max: 65535, placeholder: row.service?.number ?? row.program?.program },
            Number,
          ),
        "tight",
      ],
      ["Name", (row) => box(row, "name", "Name", { placeholder: row.program?.name }, String)],
      [
        "From",
        (row) => [
          `${row.inputName}, ${row.program?.program ?? row.entry.program ?? "all"} `,
          !row.program && state("warning", "not there now"),
        ],
      ],
      ["Bitrate", (row) => (row.program ? rate(row.program.bitrate) : "–"), "number"],
      ["", buttons, "end"],
    ];
    const key = (row) => `${draft.file.tag} ${draft.opened} ${rows.length} ${row.inputName} ${row.program?.program}`;
    const note = "An entry here takes every programme of its input. Once you edit one of them, it takes no new ones.";
    return card(
      "In this output",
      table(rows, columns, { none: "None yet. Add them from an input.", key }),
      rows.some((row) => row.siblings) && h("p.soft", note),
    );
  }

  function offeredCard(inputs, rows) {
    const input = inputs.find((each) => each.name === chosenInput) ?? inputs[0];
    if (!input) return card("Add from an input", empty("The lineup has no inputs."));
    const onchange = ({ target }) => {
      chosenInput = target.value;
      redraw();
    };
    const isCarried = (program) =>
      rows.some((row) => same(row.inputName, input.name) && row.program?.program === program.program);
    const add = ({ program }) =>
      h("button", { onclick: () => edit((list) => list.add({ input: input.name, program })) }, "Add");
    const columns = [
      ["Programme", (each) => each.program, "number"],
      ["Name", (each) => each.name],
      ["Bitrate", (each) => rate(each.bitrate), "number"],
      ["", (each) => (isCarried(each) ? state("good", "carried") : add(each)), "end"],
    ];
    return card(
      "Add from an input",
      h(
        "select",
        { "aria-label": "Input", onchange },
        inputs.map((each) => h("option", { value: each.name, selected: each === input }, each.name)),
      ),
      table(input.programs, columns, {
        none: "No tables have come from this input.",
        key: (each) => `${input.name} ${each.program}`,
      }),
    );
  }

  function changeCard() {
    const { outcome } = draft;
    async function apply() {
      if (!draft.isChanged) throw new Error("Nothing is changed yet.");
      if (!(await applyLineup(draft.file, draft.list.text))) return null;
      await reopen();
      return "The change is on air.";
    }
    const faults = () =>
      (outcome.errors?.length ? outcome.errors : [outcome.message]).map((text) =>
        h("p", state("critical", text.replace(/^.*?:\d+: /, ""))),
      );
    return card(
      "The difference",
      !draft.isChanged || !outcome
        ? empty("Nothing is changed yet.")
        : outcome instanceof Error
          ? faults()
          : difference(outcome),
      h(
        "div.buttons",
        action("Discard", reopen, { disabled: !draft.isChanged }),
        action("Apply…", apply, { class: "primary" }),
      ),
    );
  }

  return {
    title: `Services of ${name}`,
    isUnsaved: () => draft?.isChanged,
    async load() {
      draft ??= await Draft.open(name);
      const isIdle = () => !draft.isChanged && !document.querySelector("input:focus, dialog[open]");
      if (!document.hidden && isIdle() && (await getLineup()).tag !== draft.file.tag) {
        const fresh = await Draft.open(name);
        if (isIdle()) draft = fresh;
      }
      if (!document.hidden && performance.now() - draft.tried > DRY_RUN_INTERVAL) await draft.dryRun();
      return (await get(path`outputs/${name}/history?seconds=1`)).output;
    },
    render({ data: output, overview }) {
      if (overview.access !== "full")
        return [title(`Services of ${name}`), card("Read-only", empty("Sign in with a full token to change them."))];
      const inputs = overview.inputs.filter((input) => !input.name.startsWith("slate/"));
      const rows = draft.rows(inputs, output);
      return [
        title(
          `Services of ${output.name}`,
          link("output", name, "Back to the output"),
          draft.notice,
          h("span.last", !draft.isChanged && rollbackButton(reopen)),
        ),
        h(
          "div.columns",
          h("div", carriedCard(rows, inputs), offeredCard(inputs, rows)),
          h("div", budgetCard(output, draft.outcome), changeCard()),
        ),
      ];
    },
  };
}

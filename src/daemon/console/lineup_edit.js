// Edits the services of one output in a lineup's text. Each edit is a small splice at a place that the parser gives, so
// comments and layout stay as they are.

import { isMap, isScalar, isSeq, parseDocument } from "./lib/yaml/index.js";

const folded = (key) =>
  String(key?.value ?? "")
    .toLowerCase()
    .replaceAll("-", "_");
const pairOf = (map, key) => (isMap(map) ? map.items.find((pair) => folded(pair.key) === key) : undefined);
const isNothing = (node) => node == null || (isScalar(node) && node.value === null);

function spell(value) {
  const isPlain =
    /^[\p{L}][\p{L}\p{N} _.-]*[\p{L}\p{N}]$/u.test(value) && !/^(true|false|null|yes|no|on|off)$/i.test(value);
  return typeof value === "number" || (typeof value === "string" && isPlain) ? String(value) : JSON.stringify(value);
}

const spellEntry = (keys) =>
  `{${Object.entries(keys)
    .map(([key, value]) => `${key}: ${spell(value)}`)
    .join(", ")}}`;

export class ServiceList {
  /** It throws, in words for the operator, if the output cannot be edited this way. */
  constructor(text, outputName) {
    this.outputName = outputName;
    this.newline = text.includes("\r\n") ? "\r\n" : "\n";
    this.read(text);
  }

  read(text) {
    this.text = text;
    const document = parseDocument(text);
    if (document.errors.length) throw new Error("The lineup's file has a fault that the text editor will show.");
    const outputs = pairOf(document.contents, "outputs")?.value;
    const isIt = (pair) => String(pair.key.source ?? pair.key.value).toLowerCase() === this.outputName.toLowerCase();
    this.output = (isMap(outputs) && outputs.items.find(isIt)?.value) || null;
    if (!this.output) throw new Error("This output is not in the lineup's main file. Edit the file that has it.");
    this.pair = pairOf(this.output, "services");
    const list = this.pair?.value;
    this.nodes = isNothing(list) ? [] : isSeq(list) ? list.items.filter((node) => !isNothing(node)) : [list];
    const isShared = [this.output, list, ...this.nodes].some((node) => node?.anchor);
    if (!isMap(this.output) || !this.nodes.every(isMap) || isShared || (isMap(list) && !list.flow)) {
      throw new Error("This output uses YAML's anchors, or has a service outside a list. Use the text editor for it.");
    }
    const inherited = pairOf(pairOf(pairOf(document.contents, "defaults")?.value, "services")?.value, "input")?.value;
    this.defaultInput = inherited?.source;
    this.entries = this.nodes.map((node) =>
      Object.fromEntries(
        node.items.map(({ key, value }) => {
          // A name such as 007 is text, whatever YAML makes of it.
          const isText = isScalar(value) && ["input", "name"].includes(folded(key));
          return [folded(key), isText ? value.source : value?.toJSON()];
        }),
      ),
    );
  }

  splice(from, to, insert) {
    this.read(this.text.slice(0, from) + insert + this.text.slice(to));
  }

  lineStart(at) {
    return this.text.lastIndexOf("\n", at - 1) + 1;
  }

  /** Before the line's break. */
  lineEnd(at) {
    return at + this.text.slice(at).search(/\r?\n|$/);
  }

  /** Where a node's own text ends. A block's range takes in what follows it. */
  endOf(node) {
    if ((isMap(node) || isSeq(node)) && !node.flow) {
      const last = node.items.at(-1);
      return this.endOf(isMap(node) ? (isNothing(last.value) ? last.key : last.value) : last);
    }
    return node.range[0] + this.text.slice(node.range[0], node.range[1]).trimEnd().length;
  }

  addKey(map, key, text) {
    const last = map.items.at(-1);
    const end = last ? this.endOf(isNothing(last.value) ? last.key : last.value) : map.range[0] + 1;
    if (map.flow) return this.splice(end, end, `${last ? ", " : ""}${key}: ${text}`);
    const indent = " ".repeat(last.key.range[0] - this.lineStart(last.key.range[0]));
    const spelt = text.replaceAll("\n", this.newline + indent);
    this.splice(
      this.lineEnd(end),
      this.lineEnd(end),
      `${this.newline}${indent}${key}:${spelt.startsWith(this.newline) ? "" : " "}${spelt}`,
    );
  }

  /** Takes one item out of a collection. `from` is where it starts, with any hyphen. */
  cut(collection, from, to) {
    if (collection.flow) {
      const after = this.text.slice(to).match(/^\s*,[ \t]*/);
      const before = this.text.slice(0, from).match(/,[ \t]*$/);
      return after
        ? this.splice(from, to + after[0].length, "")
        : this.splice(from - (before?.[0].length ?? 0), to, "");
    }
    const start = this.lineStart(from);
    const rest = this.text.slice(this.lineEnd(to)).match(/^(\r?\n)?([ \t]*)/);
    // The first key of an entry shares its line with the hyphen, which the next key then takes over.
    if (this.text.slice(start, from).trim()) return this.splice(from, this.lineEnd(to) + rest[0].length, "");
    this.splice(start, this.lineEnd(to) + (rest[1]?.length ?? 0), "");
  }

  /** A value of null removes the key. */
  set(place, key, value) {
    const node = this.nodes[place];
    const pair = pairOf(node, key);
    if (!pair) return value === null ? undefined : this.addKey(node, key, spell(value));
    const end = isNothing(pair.value)
      ? Math.max(this.text.indexOf(":", pair.key.range[1]) + 1, this.endOf(pair.value ?? pair.key))
      : this.endOf(pair.value);
    if (value === null) return this.cut(node, pair.key.range[0], end);
    this.splice(pair.key.range[1], end, ": " + spell(value));
  }

  hyphenOf(node) {
    return this.text.slice(0, node.range[0]).search(/-\s*(#[^\n]*\s*)*$/);
  }

  /** Behind the entry at `after`, or else at the end. */
  add(keys, after = this.nodes.length - 1) {
    const entry = spellEntry(keys);
    const list = this.pair?.value;
    const node = this.nodes[after];
    if (!this.pair) return this.addKey(this.output, "services", this.output.flow ? `[${entry}]` : `\n  - ${entry}`);
    if (!node && (this.output.flow || list?.flow))
      return this.splice(this.pair.key.range[1], this.endOf(list), `: [${entry}]`);
    if (!node) {
      const { range } = this.pair.key;
      const indent = " ".repeat(range[0] - this.lineStart(range[0]) + 2);
      const line = this.text.slice(range[1], this.lineEnd(range[1])).replace(/^\s*:\s*(null|~)/i, ":");
      return this.splice(range[1], this.lineEnd(range[1]), `${line}${this.newline}${indent}- ${entry}`);
    }
    const end = this.endOf(node);
    if (isMap(list)) return this.splice(node.range[0], end, `[${this.text.slice(node.range[0], end)}, ${entry}]`);
    if (list.flow) return this.splice(end, end, `, ${entry}`);
    const indent = " ".repeat(this.hyphenOf(node) - this.lineStart(this.hyphenOf(node)));
    this.splice(this.lineEnd(end), this.lineEnd(end), `${this.newline}${indent}- ${entry}`);
  }

  remove(place) {
    const list = this.pair.value;
    const node = this.nodes[place];
    if (isMap(list)) return this.splice(node.range[0], this.endOf(node), "[]");
    this.cut(list, list.flow ? node.range[0] : this.hyphenOf(node), this.endOf(node));
  }

  /** Turns an entry for all of an input's programmes into one for each. */
  expand(place, [first, ...others]) {
    const keys = this.entries[place];
    this.set(place, "program", first);
    others.forEach((program, at) => this.add({ ...keys, program }, place + at));
  }
}

// Edits YAML as text. Each edit is a small splice at a place that the parser gives, so every other value, comment and
// alias stays as it is typed.

import { isMap, isScalar, isSeq, parseDocument } from "./lib/yaml/index.js";

export const folded = (key) =>
  String(key?.value ?? "")
    .toLowerCase()
    .replaceAll("-", "_");
export const pairOf = (map, key) => (isMap(map) ? map.items.find((pair) => folded(pair.key) === key) : undefined);
export const isNothing = (node) => node == null || (isScalar(node) && node.value === null);

/** YAML that is written as it is. */
export class Verbatim {
  constructor(text) {
    this.text = text;
  }
}

/** On one line, so that it fits into any collection. */
export function spell(value) {
  if (value instanceof Verbatim) return value.text;
  if (typeof value === "object") {
    const pairs = Object.entries(value).map(([key, each]) => `${spell(key)}: ${spell(each)}`);
    return `{${pairs.join(", ")}}`;
  }
  const isPlain =
    /^[\p{L}][\p{L}\p{N} _.-]*[\p{L}\p{N}]$/u.test(value) && !/^(true|false|null|yes|no|on|off)$/i.test(value);
  return typeof value !== "string" || isPlain ? String(value) : JSON.stringify(value);
}

export class YamlText {
  constructor(text) {
    this.newline = text.includes("\r\n") ? "\r\n" : "\n";
    this.parse(text);
  }

  parse(text) {
    const document = parseDocument(text);
    if (document.errors.length) throw new Error("The lineup's file has a fault that the text editor will show.");
    [this.text, this.root] = [text, document.contents];
  }

  /** It is called after each edit. */
  read(text) {
    this.parse(text);
  }

  /** A copy of a value, in which `007` stays `007` and an alias stays an alias. */
  copyOf(node) {
    const typed = node ? this.text.slice(node.range[0], this.endOf(node)) : "";
    if (isSeq(node)) return new Verbatim(`[${node.items.map((item) => this.copyOf(item).text).join(", ")}]`);
    if (isMap(node)) {
      const pairs = node.items.map(({ key, value }) => `${this.copyOf(key).text}: ${this.copyOf(value).text}`);
      return new Verbatim(`{${pairs.join(", ")}}`);
    }
    const fitsAnywhere = !isScalar(node) || (!typed.includes("\n") && (/^["']/.test(typed) || !/[,[\]{}]/.test(typed)));
    return new Verbatim(fitsAnywhere ? typed : JSON.stringify(node.source));
  }

  /** The items of a list, or the one value that stands for a list, each as it is typed. */
  itemsOf(node) {
    return (isNothing(node) ? [] : isSeq(node) ? node.items : [node]).map((item) => this.copyOf(item).text);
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

  /** A value that is left out still has its colon. */
  endOfPair({ key, value }) {
    const colon = key.range[1] + (this.text.slice(key.range[1]).match(/^\s*:/)?.[0].length ?? 0);
    return isNothing(value) && !value?.source ? colon : this.endOf(value);
  }

  addKey(map, key, text) {
    const last = map.items.at(-1);
    const end = last ? this.endOfPair(last) : map.range[0] + 1;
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
  setKey(node, key, value) {
    const pair = pairOf(node, key);
    if (!pair) return value === null ? undefined : this.addKey(node, key, spell(value));
    const end = this.endOfPair(pair);
    if (value === null) return this.cut(node, pair.key.range[0], end);
    this.splice(pair.key.range[1], end, ": " + spell(value));
  }

  /** Adds an entry to a mapping at the top, such as `inputs`. */
  addEntry(section, name, value) {
    if (!isMap(this.root)) throw new Error("The lineup's file is empty. Write `outputs: {}` into it first.");
    const entries = pairOf(this.root, section)?.value;
    if (isMap(entries) && entries.items.some(({ key }) => key.source?.toLowerCase() === name.toLowerCase())) {
      throw new Error(`The name ${name} is taken.`);
    }
    const line = `${spell(name)}: ${spell(value)}`;
    if (isMap(entries) && entries.items.length) return this.addKey(entries, spell(name), spell(value));
    if (!isNothing(entries) && !isMap(entries)) throw new Error(`Its ${section} are an alias. Use the text editor.`);
    if (this.root.flow) return this.setKey(this.root, section, new Verbatim(`{${line}}`));
    if (!pairOf(this.root, section)) return this.addKey(this.root, section, `\n  ${line}`);
    const { range } = pairOf(this.root, section).key;
    const indent = " ".repeat(range[0] - this.lineStart(range[0]) + 2);
    const rest = this.text.slice(range[1], this.lineEnd(range[1])).replace(/^\s*:\s*(\{\s*\}|null|~)/i, ":");
    this.splice(range[1], this.lineEnd(range[1]), `${rest}${this.newline}${indent}${line}`);
  }
}

// Edits the services of one output in a lineup's text.

import { isMap, isScalar, isSeq } from "./lib/yaml/index.js";
import { folded, isNothing, pairOf, spell, Verbatim, YamlText } from "./yaml_text.js";

function outputIn(root, name) {
  const outputs = pairOf(root, "outputs")?.value;
  const isIt = (pair) => String(pair.key.source ?? pair.key.value).toLowerCase() === name.toLowerCase();
  return isMap(outputs) ? outputs.items.find(isIt)?.value : null;
}

export const hasOutput = (text, name) => Boolean(outputIn(new YamlText(text).root, name));

export class ServiceList extends YamlText {
  /** It throws, in words for the operator, if the output cannot be edited this way. */
  constructor(text, outputName, mainText) {
    super(text);
    this.main = new YamlText(mainText ?? text);
    this.defaults = pairOf(pairOf(this.main.root, "defaults")?.value, "services")?.value;
    this.outputName = outputName;
    this.read(text);
  }

  read(text) {
    this.parse(text);
    this.output = outputIn(this.root, this.outputName);
    if (!this.output) throw new Error("The lineup's files do not have this output.");
    this.pair = pairOf(this.output, "services");
    const list = this.pair?.value;
    this.nodes = isNothing(list) ? [] : isSeq(list) ? list.items.filter((node) => !isNothing(node)) : [list];
    const isShared = [this.output, list, ...this.nodes].some((node) => node?.anchor);
    if (!isMap(this.output) || !this.nodes.every(isMap) || isShared || (isMap(list) && !list.flow)) {
      throw new Error("This output uses YAML's anchors, or has a service outside a list. Use the text editor for it.");
    }
    const inherited = pairOf(this.defaults, "input")?.value;
    this.defaultInput = inherited?.source;
    this.entries = this.nodes.map((node) =>
      Object.fromEntries(
        node.items.map(({ key, value }) => {
          // A name such as 007 is text, whatever YAML makes of it.
          const isText = isScalar(value) && folded(key) !== "program" && folded(key) !== "number";
          return [folded(key), isText ? value.source : value?.toJSON()];
        }),
      ),
    );
  }

  /** The names under `scrambling`. */
  get profiles() {
    const profiles = pairOf(this.main.root, "scrambling")?.value;
    return isMap(profiles) ? profiles.items.map(({ key }) => key.source) : [];
  }

  /** The items of an entry's `drop`, or else of the default, each as it is typed. */
  dropsOf(place) {
    const own = pairOf(this.nodes[place], "drop");
    return own ? this.itemsOf(own.value) : this.main.itemsOf(pairOf(this.defaults, "drop")?.value);
  }

  /** A value of null removes the key. The items of a list are written as they are. */
  set(place, key, value) {
    this.setKey(this.nodes[place], key, Array.isArray(value) ? new Verbatim(`[${value.join(", ")}]`) : value);
  }

  hyphenOf(node) {
    return this.text.slice(0, node.range[0]).search(/-\s*(#[^\n]*\s*)*$/);
  }

  /** Behind the entry at `after`, or else at the end. */
  add(keys, after = this.nodes.length - 1) {
    const entry = spell(keys);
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
    const keys = Object.fromEntries(this.nodes[place].items.map(({ key, value }) => [key.source, this.copyOf(value)]));
    this.set(place, "program", first);
    others.forEach((program, at) => this.add({ ...keys, program }, place + at));
  }
}

// Building and updating the page. Text only ever becomes text nodes and attribute values, so it is never markup.

class Sketch {
  constructor(tag, attributes, children) {
    this.tag = tag;
    this.attributes = attributes;
    this.children = children;
  }
}

function flatten(parts, into = []) {
  for (const part of parts) {
    if (Array.isArray(part)) flatten(part, into);
    else if (part !== false && part != null && part !== "") into.push(part instanceof Sketch ? part : String(part));
  }
  return into;
}

/** The sketch of an element: `h("a.big", {href}, "text", child)`. Children may be nested lists, false or null. */
export function h(name, ...parts) {
  const [tag, ...classes] = name.split(".");
  const attributes = parts[0]?.constructor === Object ? { ...parts.shift() } : {};
  attributes.class = [...classes, attributes.class].filter(Boolean).join(" ") || null;
  if (attributes.style) {
    attributes.style = Object.entries(attributes.style)
      .map((entry) => entry.join(":"))
      .join(";");
  }
  return new Sketch(tag, attributes, flatten(parts));
}

function set(node, key, value) {
  if (key.startsWith("on")) node[key] = value ?? null;
  // The content security policy allows styles only through the object model.
  else if (key === "style") node.style.cssText = value ?? "";
  else if (value === false || value == null) node.removeAttribute(key);
  else node.setAttribute(key, value === true ? "" : value);
  // Once somebody has chosen, the attribute no longer tells.
  if (key === "selected") node.selected = Boolean(value);
}

export function make(sketch) {
  if (typeof sketch === "string") return document.createTextNode(sketch);
  const node = document.createElement(sketch.tag);
  for (const key in sketch.attributes) set(node, key, sketch.attributes[key]);
  patchChildren(node, sketch.children);
  return node;
}

const isAlike = (old, next) => old.tag === next.tag && old.attributes?.["data-key"] === next.attributes?.["data-key"];

function patchNode(node, old, next) {
  if (typeof next === "string") {
    if (old !== next) node.data = next;
    return;
  }
  for (const key in { ...old.attributes, ...next.attributes }) {
    if (old.attributes[key] !== next.attributes[key]) set(node, key, next.attributes[key]);
  }
  if (!next.attributes["data-keep"]) patchChildren(node, next.children);
}

/** By element: the sketch of each child, and its node. */
const drawn = new WeakMap();

function patchChildren(parent, sketches) {
  const before = drawn.get(parent) ?? [];
  const after = sketches.map((sketch, at) => {
    const old = before[at];
    if (old && isAlike(old.sketch, sketch)) {
      patchNode(old.node, old.sketch, sketch);
      return { sketch, node: old.node };
    }
    const node = make(sketch);
    if (old) old.node.replaceWith(node);
    else parent.append(node);
    return { sketch, node };
  });
  for (const { node } of before.slice(sketches.length)) node.remove();
  drawn.set(parent, after);
}

/**
 * Makes an element's children like these, and keeps the nodes that it can, and with them focus, selection and typing.
 * One with another `data-key` is replaced, and the inside of one with `data-keep` is left to whoever fills it.
 */
export const patch = (parent, children) => patchChildren(parent, flatten([children]));

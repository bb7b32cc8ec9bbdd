// Applies the patches that `patch.py` makes. Strings only ever become text nodes.
import { Plot } from "./plot.js";

const MATHML = "http://www.w3.org/1998/Math/MathML";
const HTML = "http://www.w3.org/1999/xhtml";
const FIELDS = new Set(["input", "select", "textarea"]);

export class Tree {
  constructor(root, host) {
    Object.assign(this, { root, host, plots: new Set() });
  }

  apply(patch, buffers) {
    this.patchChild(this.root, 0, patch, buffers);
    for (const plot of this.plots) {
      if (this.root.contains(plot.element)) continue;
      plot.destroy();
      this.plots.delete(plot);
    }
  }

  patchChild(parent, index, patch, buffers) {
    if (patch === 0) return;
    const old = parent.childNodes[index];
    const place = (node) => (old ? old.replaceWith(node) : parent.append(node));
    if (typeof patch === "string") {
      if (old?.nodeType === Node.TEXT_NODE) old.data = patch;
      else place(document.createTextNode(patch));
      return;
    }
    const [tag, attributes, children, figure] = patch;
    let element = old;
    if (old?.localName !== tag || (attributes && attributes["data-key"] !== old.given["data-key"])) {
      element = document.createElementNS(tag === "math" || parent.namespaceURI === MATHML ? MATHML : HTML, tag);
      element.given = {};
      place(element);
    }
    if (attributes) setAttributes(element, attributes);
    if (figure) {
      if (!element.plot) this.plots.add((element.plot = new Plot(element, this.host)));
      element.plot.show(figure.spec, buffers[figure.buffer]);
    }
    if (element.plot) return;
    children.forEach((child, k) => this.patchChild(element, k, child, buffers));
    while (element.childNodes.length > children.length) element.lastChild.remove();
  }

  /** Make each field show Python's value, unless `inUse` says that the viewer is still changing it. */
  syncFields(inUse) {
    for (const field of this.root.querySelectorAll("[data-key]:is(input, select, textarea)")) {
      if (field.type === "file" || inUse(field)) continue;
      if (field.type === "checkbox") field.checked = Boolean(field.given.checked);
      else if (field.value !== field.given.value) field.value = field.given.value;
    }
  }
}

function setAttributes(element, attributes) {
  for (const name in element.given) if (!(name in attributes)) element.removeAttribute(name);
  for (const [name, value] of Object.entries(attributes)) {
    const isState = FIELDS.has(element.localName) && (name === "value" || name === "checked");
    if (!isState && value !== element.given[name]) element.setAttribute(name, value === true ? "" : value);
  }
  element.given = attributes;
  if ("data-served-path" in attributes) element.href = (window.coevoBase ?? "") + attributes["data-served-path"];
}

// Applies the patches that `patch.py` makes. Strings only ever become text nodes.

/**
 * @typedef {Record<string, any>} Attributes
 * @typedef {HTMLElement & {given: Attributes}} Made An element, with the attributes that Python last gave it.
 * @typedef {0 | string | any[]} Patch
 * @typedef {import("./stage.js").Stage} Stage
 */

const MATHML = "http://www.w3.org/1998/Math/MathML";
const HTML = "http://www.w3.org/1999/xhtml";
const FIELDS = new Set(["input", "select", "textarea"]);

/** @param {Stage} stage @param {Patch} patch @param {DataView[]} buffers */
export function applyPatch(stage, patch, buffers) {
  /** @param {Element} parent @param {number} index @param {Patch} change */
  const patchChild = (parent, index, change) => {
    if (change === 0) return;
    const old = parent.childNodes[index];
    const place = (/** @type {Node} */ node) => (old ? old.replaceWith(node) : parent.append(node));
    if (typeof change === "string") {
      if (old instanceof Text) old.data = change;
      else place(document.createTextNode(change));
      return;
    }
    const [tag, attributes, children, figure] = change;
    let element = /** @type {Made} */ (old);
    if (element?.localName !== tag || (attributes && attributes["data-key"] !== element.given["data-key"])) {
      const space = tag === "math" || parent.namespaceURI === MATHML ? MATHML : HTML;
      element = /** @type {Made} */ (Object.assign(document.createElementNS(space, tag), { given: {} }));
      place(element);
    }
    if (attributes) setAttributes(element, attributes);
    if (figure) stage.plotOf(element).show(figure.parts, buffers[figure.buffer]);
    if (stage.plots.has(element)) return;
    /** @type {Patch[]} */ (children).forEach((child, k) => patchChild(element, k, child));
    while (element.childNodes.length > children.length) element.lastChild?.remove();
  };
  patchChild(stage.root, 0, patch);
  stage.sweep();
}

/** Make each field show Python's value, unless the viewer is still changing it. */
export function syncFields(/** @type {Element} */ root, /** @type {(field: HTMLInputElement) => boolean} */ inUse) {
  const fields = /** @type {NodeListOf<HTMLInputElement & Made>} */ (
    root.querySelectorAll("[data-key]:is(input, select, textarea)")
  );
  for (const field of fields) {
    if (field.type === "file" || inUse(field)) continue;
    if (field.type === "checkbox") field.checked = Boolean(field.given.checked);
    else if (field.value !== field.given.value) field.value = field.given.value;
  }
}

/** @param {Made} element @param {Attributes} attributes */
function setAttributes(element, attributes) {
  for (const name in element.given) if (!(name in attributes)) element.removeAttribute(name);
  for (const [name, value] of Object.entries(attributes)) {
    const isState = FIELDS.has(element.localName) && (name === "value" || name === "checked");
    if (!isState && value !== element.given[name]) element.setAttribute(name, value === true ? "" : value);
  }
  element.given = attributes;
  if ("data-served-path" in attributes)
    element.setAttribute("href", (window.coevoBase ?? "") + attributes["data-served-path"]);
}

// A live page's tree: the one that Python froze, with today's values in it and nothing that they make untrue.
import { Figures } from "./standin-figures.js";

/**
 * @typedef {import("./figure.js").Figure} Figure
 * @typedef {[string, Record<string, any>, (Tree | string)[], Figure | null]} Tree
 */

const NEEDS_PYTHON = "This page cannot work this out for your values. Reset brings it back.";

/** @param {string} tag @param {Record<string, any>} attributes @param {(Tree | string)[]} children @returns {Tree} */
const node = (tag, attributes, ...children) => [tag, attributes, children, null];

/** @param {Tree} tree @param {string} name */
const hasClass = (tree, name) => (tree[1].class ?? "").split(" ").includes(name);

/** @param {Tree} tree @param {(found: Tree) => unknown} test @returns {Tree | undefined} */
function find(tree, test) {
  if (test(tree)) return tree;
  for (const child of tree[2]) {
    const found = typeof child !== "string" && find(child, test);
    if (found) return found;
  }
}

/** A patch for `dom.js`. Whatever is the same object is unchanged. @param {Tree | string | null} old @param {Tree | string} tree @returns {any} */
export function between(old, tree) {
  if (old === tree) return 0;
  if (typeof tree === "string") return tree;
  const [tag, attributes, children, figure] = tree;
  const kept = Array.isArray(old) && old[0] === tag && old[1]["data-key"] === attributes["data-key"] ? old : null;
  const parts = figure && figure !== kept?.[3] && [figure.layout, ...figure.data].map((part) => [part, 0]);
  return [
    tag,
    attributes,
    children.map((child, k) => between(kept?.[2][k] ?? null, child)),
    parts && { parts, buffer: 0 },
  ];
}

export class Renderer {
  /** @param {import("./standin.js").Standin} state */
  constructor(state) {
    this.state = state;
    /** Each node comes after its children. @type {Tree[]} */
    this.nodes = [];
    for (const [tag, attributes, children, figure] of state.frozen.nodes) {
      const resolved = children.map((/** @type {string | number} */ child) =>
        typeof child === "string" ? child : this.nodes[child],
      );
      this.nodes.push([tag, attributes, resolved, figure]);
    }
    /** The controls on the page now, by key. @type {Map<string, Tree>} */
    this.controls = new Map();
    this.figures = new Figures(state);
  }

  /** @param {boolean} lean Whether the browser's sketch is drawing the run. */
  async render(lean) {
    const { frozen, view, resets } = this.state;
    /** @type {{view: Record<string, unknown>, tree: number}[]} */
    const variants = frozen.variants;
    const fits = (/** @type {[string, unknown]} */ [name, value]) => (view[name] ?? value) === value;
    const chosen = variants.find((variant) => Object.entries(variant.view).every(fits)) ?? variants[0];
    this.controls.clear();
    const [tag, attributes, children] = await this.filled(this.nodes[chosen.tree], lean);
    return node(tag, { ...attributes, "data-resets": resets }, ...children);
  }

  /** @param {Tree} frozen @param {boolean} lean @returns {Promise<Tree>} */
  async filled(frozen, lean) {
    const { state } = this;
    const entries = frozen[1]["data-entries"];
    const tree = entries in state.view ? this.nodes[state.frozen.entries[entries][state.view[entries]]] : frozen;
    if (tree[1]["data-needs-python"]) return this.pythons(tree);
    if (tree[1]["data-key"]) this.controls.set(tree[1]["data-key"], tree);
    if (tree[3]) return this.figures.filled(tree, lean);
    /** @type {Tree[2]} */
    const children = [];
    for (const child of tree[2]) children.push(typeof child === "string" ? child : await this.filled(child, lean));
    const same = children.every((child, k) => child === tree[2][k]);
    const whole = same ? tree : node(tree[0], tree[1], ...children);
    return hasClass(tree, "slider") ? this.slider(whole) : this.control(whole);
  }

  /** A part as Python made it for today's values, if it did. @param {Tree} tree */
  pythons(tree) {
    const { state } = this;
    const { carried } = state.frozen;
    // Some plots are of the moment at the time cursor.
    if (tree[0] === "figure" && state.view.time) return withdrawn(tree);
    if (state.unchanged([], true)) return tree;
    if (!carried || !state.unchanged([carried.name], true)) return withdrawn(tree);
    const value = state.scenario.read(carried.name);
    /** @type {[number, Record<string, number>][]} */
    const positions = carried.positions;
    const parts = positions.find(([at]) => Math.abs(at - value) <= 1e-9 * Math.abs(value))?.[1];
    return this.nodes[parts?.[tree[1]["data-needs-python"]] ?? -1] ?? withdrawn(tree);
  }

  /** @param {Tree} tree */
  control(tree) {
    const { state } = this;
    const [tag, attributes, children] = tree;
    const given = (/** @type {Record<string, any>} */ more, contents = children) => {
      const all = Object.entries({ ...attributes, ...more }).filter(([, value]) => value !== false);
      return node(tag, Object.fromEntries(all), ...contents);
    };
    if ("data-play" in attributes) return state.view.pace ? given({ "data-pace": state.view.pace }) : tree;
    if ("data-event" in attributes) {
      return given({
        "aria-valuenow": state.scenario.events[attributes["data-event"]].time,
        title: "Drag it, or use the arrow keys.",
      });
    }
    if (attributes["data-key"] === "pace") return given({ value: state.view.pace ?? attributes.value });
    if (attributes["data-key"] === "time:clear") return given({ "aria-disabled": !("time" in state.view) && "true" });
    if (attributes["data-key"] === "evolution") return given({ checked: state.evolves });
    if (attributes["data-key"] === "pin") return given({}, [state.pinned < 0 ? "Pin" : "Unpin"]);
    return tree;
  }

  /** @param {Tree} tree */
  slider(tree) {
    const { scenario, view, error } = this.state;
    const track = /** @type {Tree} */ (find(tree, (part) => part[1]["data-sets"]))[1];
    const timed = track["data-sets"] === "time";
    const value = timed ? Math.min(view.time ?? 0, scenario.end) : scenario.read(track["data-sets"]);
    const known = Number.isFinite(value);
    const text = known ? String(Number(value.toPrecision(6))) : "";
    const position = Math.max(track["data-log"] ? Math.log10(value) : value, Number(track.min));
    const children = tree[2].map((child) => {
      if (typeof child === "string" || child[0] !== "input") return child;
      if (child[1] !== track) return node("input", { ...child[1], value: text });
      const moved = { ...track, value: String(known ? position : track.min), "aria-valuetext": text, disabled: true };
      const attributes = Object.entries(moved).filter(([name]) => name !== "disabled" || !known);
      return node("input", { ...Object.fromEntries(attributes), ...(timed && { max: String(scenario.end) }) });
    });
    const refusal =
      error?.key === track["data-key"] ? node("p", { class: "error", role: "alert" }, String(error?.message)) : "";
    return node(tree[0], tree[1], ...children, refusal);
  }
}

/** It keeps its place and its title, so that the page does not jump. @param {Tree} tree */
function withdrawn(tree) {
  const title = tree[0] === "figure" && find(tree, ([tag]) => tag === "b");
  const attributes = { ...tree[1], "data-tone": "neutral" };
  return node(
    tree[0],
    attributes,
    title ? node("figcaption", {}, title) : "",
    node("p", { class: "note" }, NEEDS_PYTHON),
  );
}

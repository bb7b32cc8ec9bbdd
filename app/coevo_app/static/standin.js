// What answers in Python's place in a live page. It speaks `session.py`'s messages, from `freezing.py`'s trees.
import { integrate } from "./integrate.js";
import { compile, Scenario } from "./model.js";
import { between, Renderer } from "./standin-tree.js";
import { carriedTo } from "./traces.js";

/**
 * @typedef {import("./run.js").Run} Run
 * @typedef {import("./channel.js").Message} Message
 * @typedef {import("./standin-tree.js").Tree} Tree
 * @typedef {Record<string, any>} Frozen One view, from `frozen_view`.
 */

// In milliseconds: how long a run may keep the page from drawing.
const SLICE = 25;
const MOST_PINS = 6;
const NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/;

class Refusal extends Error {}

export class Standin {
  /** @param {Frozen} frozen @param {Record<string, string>} dark */
  constructor(frozen, dark) {
    this.frozen = frozen;
    this.dark = dark;
    this.model = compile(frozen.program);
    this.model.targets = new Map(Object.entries(frozen.targets));
    this.origin = new Scenario(this.model, frozen.scenario);
    this.scenario = this.origin;
    /** The menus, boxes and time cursor. @type {Record<string, any>} */
    this.view = { ...frozen.opening };
    /** @type {Run[]} */
    this.pins = [];
    /** While Evolution is unticked, the values from before. @type {Record<string, any> | null} */
    this.twin = null;
    /** @type {{key: string, message: string} | null} */
    this.error = null;
    this.resets = 0;
    this.renderer = new Renderer(this);
    /** @type {WeakMap<Scenario, Map<string, Run | null>>} */
    this.runs = new WeakMap();
    /** @type {Tree | null} */
    this.shown = null;
    this.number = 0;
    this.heard = 0;
    /** @type {((message: Message, buffers: DataView[]) => void) | null} */
    this.listener = null;
    this.answering = Promise.resolve();
  }

  get() {
    return false;
  }

  /** @param {string} _ @param {(message: Message, buffers: DataView[]) => void} listener */
  on(_, listener) {
    this.listener = listener;
  }

  off() {
    this.listener = null;
  }

  /** @param {Message} message */
  send(message) {
    this.answering = this.answering.then(() => this.answer(message)).catch(reportError);
  }

  /** @param {Message} message */
  async answer({ type, serial, turn, key, value, sketched }) {
    const reply = (/** @type {Message} */ more, buffer = new ArrayBuffer(0)) =>
      this.listener?.({ answers: serial, heard: this.heard, number: this.number, ...more }, [new DataView(buffer)]);
    if (type === "run") {
      const run = await this.run();
      return run
        ? reply({ run: true }, new Float64Array([run.time, ...run.logged].flatMap((one) => [...one])).buffer)
        : reply({});
    }
    if (type !== "sync" && turn !== this.heard + 1) return reply({});
    this.heard = turn ?? this.heard;
    if (type === "event") await this.handle(key, value);
    const whole = type !== "event";
    const lean = Boolean(sketched);
    const tree = await this.renderer.render(lean);
    const { values, end, events, floor } = this.scenario;
    const sketch = {
      scenario: { values: [...values], end, events, floor },
      time: this.view.time ?? 0,
      checks: lean || (await this.run()) ? [] : null,
      ...(whole && { program: this.frozen.program, targets: this.frozen.targets }),
    };
    const patch = between(whole ? null : this.shown, tree);
    this.shown = tree;
    this.number++;
    reply({ local: true, patch, whole, lean, sketch, dark: this.dark, link: "", working: false });
  }

  /** The run of a scenario, with the changes `of`; null if it cannot be finished. */
  async run(scenario = this.scenario, /** @type {import("./model.js").Changes | null} */ of = null) {
    const [known, key] = [this.runs.get(scenario) ?? new Map(), JSON.stringify(of)];
    this.runs.set(scenario, known);
    if (!known.has(key)) {
      const work = integrate(of ? scenario.changed(of) : scenario);
      let [step, began] = [work.next(), performance.now()];
      for (; !step.done; step = work.next()) {
        if (performance.now() - began < SLICE) continue;
        await new Promise((resolve) => setTimeout(resolve));
        began = performance.now();
      }
      known.set(key, step.value);
    }
    return /** @type {Run | null} */ (known.get(key));
  }

  /** @param {string} key @param {any} value */
  async handle(key, value) {
    const control = this.renderer.controls.get(key.replace(/:typed$/, ""));
    const [, attributes = {}, , figure] = control ?? [];
    const mark = figure?.data.find(({ live }) => live?.kind === "here")?.live;
    this.error = null;
    try {
      if (key.endsWith(":typed")) this.set(attributes["data-sets"], typedNumber(value));
      else if ("data-sets" in attributes) {
        this.set(attributes["data-sets"], attributes["data-log"] ? Number((10 ** value).toPrecision(3)) : value);
      } else if ("data-event" in attributes) this.change({ [`event ${attributes["data-event"]}`]: value });
      else if (mark) this.change(carriedTo(mark, this.scenario, value));
      else if (key === "evolution") this.switchEvolution(value);
      else if (key === "pin") await this.togglePin();
      else if (key === "reset") this.reset();
      else if (key === "time:clear") delete this.view.time;
      else if (key.startsWith("tab:")) this.view.tab = key.slice("tab:".length);
      else this.view[key] = value;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.error = { key: key.replace(/:typed$/, ""), message: error.message };
    }
  }

  /** @param {string} name @param {number} value */
  set(name, value) {
    if (name === "time") {
      this.view.time = Math.max(0, Math.min(value, this.scenario.end));
      return;
    }
    const [domain, meaning] = this.frozen.rules[name] ?? ["positive", name === "t_end" ? "duration" : "threshold"];
    const refuse = (/** @type {string} */ rule) => {
      throw new Refusal(
        `${name} = ${value} is not allowed: the ${meaning || "value"} must be ${rule}. Try one on the slider.`,
      );
    };
    if (domain === "positive" && value <= 0) refuse("above 0");
    if (domain === "non-negative" && value < 0) refuse("0 or more");
    if (name === "t_end" && value > this.frozen.longest) refuse(`at most ${this.frozen.longest}`);
    this.change({ [name]: value });
  }

  /** @param {import("./model.js").Changes} changes */
  change(changes) {
    this.scenario = this.scenario.changed(changes);
  }

  /** The values of the parameters that let traits evolve. */
  get genetics() {
    const slotsOf = (/** @type {string} */ name) => /** @type {number[]} */ (this.frozen.targets[name].slots);
    return Object.fromEntries(
      Object.keys(this.frozen.evolving).map((name) => [name, slotsOf(name).map((slot) => this.scenario.values[slot])]),
    );
  }

  get evolves() {
    return Object.values(this.genetics).flat().some(Boolean);
  }

  /** @param {boolean} on */
  switchEvolution(on) {
    if (on === this.evolves) return;
    const before = this.genetics;
    this.change(
      on ? (this.twin ?? this.frozen.evolving) : Object.fromEntries(Object.keys(before).map((name) => [name, 0])),
    );
    this.twin = on ? null : before;
  }

  /** The place among the pins of the run on show, or -1. */
  get pinned() {
    return this.pins.findIndex(({ scenario }) => alike(scenario, this.scenario));
  }

  /** The named runs to draw faintly: the pins, or in an activity the run from before. @returns {Promise<[string, Run][]>} */
  async comparisons() {
    const before =
      this.frozen.before && !this.twin && !alike(this.origin, this.scenario) && (await this.run(this.origin));
    return before ? [["before", before]] : this.pins.map((run, k) => [`pin ${k + 1}`, run]);
  }

  async togglePin() {
    const run = await this.run();
    if (this.pinned >= 0) this.pins.splice(this.pinned, 1);
    else if (run) this.pins = [...this.pins, run].slice(-MOST_PINS);
  }

  reset() {
    Object.assign(this, { scenario: this.origin, twin: null, pins: [], resets: this.resets + 1 });
    delete this.view.time;
  }

  /** Whether the scenario is the one that Python knew, but for these names. @param {string[]} apart @param {boolean} startToo */
  unchanged(apart, startToo) {
    const { origin, scenario, model } = this;
    const moved = origin.changed(Object.fromEntries(apart.map((name) => [name, scenario.read(name)])));
    if (startToo) return alike(moved, scenario);
    const count = scenario.values.length - (this.frozen.startMatters ? 0 : model.states.length);
    const order = (/** @type {Scenario} */ one) =>
      JSON.stringify(one.legs().map(({ event }) => [event.set, event.multiply]));
    return close(moved.values.subarray(0, count), scenario.values) && order(moved) === order(scenario);
  }
}

/** Equal but for rounding, which a ratio brings. @param {Float64Array} values @param {Float64Array} others */
const close = (values, others) =>
  values.every((value, k) => value === others[k] || Math.abs(value / others[k] - 1) < 1e-12);

/** @param {Scenario} one @param {Scenario} other */
function alike(one, other) {
  const [a, b] = [one, other].map(({ end, events, floor }) => JSON.stringify([end, events, floor]));
  return a === b && close(one.values, other.values);
}

/** With a decimal point or comma, as `coevo.text.parse_number` reads it. @param {string} text */
function typedNumber(text) {
  const typed = text.trim().replace("−", "-");
  if (THOUSANDS.test(typed)) {
    throw new Refusal(
      `${typed} could mean ${typed.replace(",", "")} or ${typed.replace(",", ".")}. Type one of those.`,
    );
  }
  const value = NUMBER.test(typed) ? Number(typed.replace(",", ".")) : NaN;
  if (!Number.isFinite(value))
    throw new Refusal(`“${text.slice(0, 40)}” is not a number. Type one such as 0.25, 0,25 or 1e-3.`);
  return value;
}

// A model and a scenario, as `program.py` and `sketch.py` describe them. All the equations come from there.

/**
 * @typedef {object} Program
 * @property {string[]} states The populations, then plain variables, then traits.
 * @property {number} populations
 * @property {number[]} carriers For each trait, its population.
 * @property {number} constantCount
 * @property {number} watched How many exponents follow the rates, for the lookout.
 * @property {string} constants
 * @property {string} sds
 * @property {string} rates
 * @property {string[]} landscapes
 *
 * @typedef {ReturnType<typeof compile>} Model
 * @typedef {{slots: number[], read?: string, write?: string}} Target
 * @typedef {(number | null)[]} Numbers With null for infinity.
 * @typedef {{time: number, set: [string, Numbers][], multiply: [string, Numbers][]}} Event
 * @typedef {{values: Numbers, end: number, events: Event[], floor: number | null}} Described
 * @typedef {Record<string, any>} Changes By the names that Python's `replace` takes. "event 0" is the first
 *   event's time, and "event 0 set d", "event 0 multiply d" and "event 0 remove prey_1" (in percent) are its values.
 */

// From here on, erf is ±1 to the last bit.
const ERF_FLAT = 6;

/** Its series has only positive terms, so it loses no digits. @param {number} x */
function erf(x) {
  if (!(Math.abs(x) < ERF_FLAT)) return Math.sign(x);
  let sum = x;
  for (let term = x, k = 3; Math.abs(term) > Number.EPSILON * Math.abs(sum); k += 2) sum += term *= (2 * x * x) / k;
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

/** @type {Map<string, (...given: (number | Float64Array)[]) => void>} */
const made = new Map();

/** Views of the same model share its functions, and what the browser has learnt about them. */
function routine(/** @type {string} */ parameters, /** @type {string} */ body) {
  const source = `return (${parameters}, out) => {${body}};`;
  const found = made.get(source) ?? new Function("erf", source)(erf);
  made.set(source, found);
  return /** @type {(...given: (number | Float64Array)[]) => void} */ (found);
}

/** @param {Program} program */
export function compile(program) {
  return {
    ...program,
    firstTrait: program.states.length - program.carriers.length,
    constants: routine("v", program.constants),
    sds: routine("v", program.sds),
    rates: routine("t, x, c", program.rates),
    landscapes: program.landscapes.map((body) => routine("t, x, c, m", body)),
    /** @type {Map<string, Target>} */
    targets: new Map(),
  };
}

/** @param {Model} model @param {string} name */
export function targetOf(model, name) {
  const target = model.targets.get(name);
  if (!target) throw new Error(`Python has not said where ${name} is.`);
  return target;
}

/** One number for each slot, from one for all or one for each. @param {Target} target @param {any} given */
export function spread(target, given) {
  const numbers = [given].flat(2);
  return Float64Array.from(target.slots, (_, k) => numbers[k % numbers.length] ?? Infinity);
}

/** @param {Target} target @param {Float64Array} values */
function read(target, values) {
  const found = new Float64Array(target.slots.map((slot) => values[slot]));
  if (target.read) routine("v", target.read)(values, found);
  return found;
}

/** @param {Target} target @param {Float64Array} values @param {Float64Array} given */
function write(target, values, given) {
  const stored = given.slice();
  if (target.write) routine("v, n", target.write)(values, given, stored);
  target.slots.forEach((slot, k) => (values[slot] = stored[k]));
}

/** @param {Event} event @param {string} label @param {Changes} changes @returns {Event} */
function changedEvent({ time, set, multiply }, label, changes) {
  const factor = (/** @type {string} */ name) => {
    const removed = changes[`${label} remove ${name}`];
    return removed === undefined ? changes[`${label} multiply ${name}`] : 1 - removed / 100;
  };
  return {
    time: changes[label] ?? time,
    set: set.map(([name, old]) => [name, [changes[`${label} set ${name}`] ?? old].flat()]),
    multiply: multiply.map(([name, old]) => [name, [factor(name) ?? old].flat()]),
  };
}

export class Scenario {
  /** @param {Model} model @param {Omit<Described, "values"> & {values: Numbers | Float64Array}} described */
  constructor(model, { values, end, events, floor }) {
    this.model = model;
    this.values = new Float64Array(Array.isArray(values) ? values.map((value) => value ?? Infinity) : values);
    this.firstState = this.values.length - model.states.length;
    this.end = end;
    /** In the order of their handles, which during a drag need not be that of their times. */
    this.events = events;
    /** The density below which a population is lost. */
    this.floor = floor;
  }

  /** The first of the values under a name. NaN for an event's, which only its own slider moves. @param {string} name */
  read(name) {
    if (name === "t_end") return this.end;
    if (name === "extinct_below") return this.floor ?? NaN;
    return name.startsWith("event ") ? NaN : read(targetOf(this.model, name), this.values)[0];
  }

  /** @param {Changes} given */
  changed(given) {
    const { t_end: end = this.end, events = this.events, extinct_below: floor = this.floor, ...changes } = given;
    const moved = /** @type {Event[]} */ (events).map((event, k) => changedEvent(event, `event ${k}`, changes));
    const next = new Scenario(this.model, { values: this.values, end, events: moved, floor });
    const named = Object.keys(changes).filter((name) => !name.startsWith("event "));
    // A ratio is set last, since it depends on the others.
    const derived = (/** @type {string} */ name) => Number(Boolean(targetOf(this.model, name).write));
    for (const name of named.sort((a, b) => derived(a) - derived(b))) {
      const target = targetOf(this.model, name);
      write(target, next.values, spread(target, changes[name]));
    }
    return next;
  }

  /** The stretches between events, in order: what holds from each `time` on, and the `event` that began it. */
  legs() {
    const { model } = this;
    const values = this.values.slice();
    const events = this.events.filter(({ time }) => time <= this.end).sort((a, b) => a.time - b.time);
    return [{ time: 0, set: [], multiply: [] }, ...events].map((event) => {
      for (const [name, given] of event.set) write(targetOf(model, name), values, spread(targetOf(model, name), given));
      for (const [name, given] of event.multiply) {
        const target = targetOf(model, name);
        const old = read(target, values);
        write(
          target,
          values,
          spread(target, given).map((factor, k) => factor * old[k]),
        );
      }
      const [constants, sds] = [new Float64Array(model.constantCount), new Float64Array(model.carriers.length)];
      model.constants(values, constants);
      model.sds(values, sds);
      return { time: event.time, event, constants, sds: sds.map(Math.abs) };
    });
  }
}

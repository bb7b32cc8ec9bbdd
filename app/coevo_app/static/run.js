// A finished run, the browser's or Python's, read as the plots need it.

import { extent } from "./traces.js";

/** @typedef {import("./model.js").Scenario} Scenario */

export class Run {
  /** @param {Scenario} scenario @param {Float64Array[]} columns The times, then each state; populations in logs. */
  constructor(scenario, [time, ...logged]) {
    this.scenario = scenario;
    this.model = scenario.model;
    this.legs = scenario.legs();
    this.time = time;
    this.logged = logged;
    /** @type {Map<string, Float64Array>} */
    this.drawn = new Map();
  }

  /** The index of the population that a state is, or that carries it. @param {string} name */
  owner(name) {
    const { states, populations, carriers, firstTrait } = this.model;
    const k = states.indexOf(name);
    return k >= 0 && k < populations ? k : carriers[k - firstTrait];
  }

  /**
   * A state, or "time", as it is drawn. A lost species' trait is NaN.
   * @param {string} name
   * @param {boolean} [log] A population as its log10.
   * @param {number} [rare] A trait is NaN too while its carrier is under this share of its highest density.
   */
  column(name, log = false, rare = 0) {
    if (name === "time") return this.time;
    const key = `${name} ${log} ${rare}`;
    const found = this.drawn.get(key) ?? this.convert(this.model.states.indexOf(name), this.owner(name), log, rare);
    this.drawn.set(key, found);
    return found;
  }

  /** @param {number} k @param {number | undefined} owner @param {boolean} log @param {number} rare */
  convert(k, owner, log, rare) {
    const values = this.logged[k].slice();
    if (k === owner) {
      for (let row = 0; row < values.length; row++) values[row] = log ? values[row] / Math.LN10 : Math.exp(values[row]);
    } else if (owner !== undefined && (rare || this.scenario.floor)) {
      const carrier = this.logged[owner];
      const least = extent(carrier)[1] + Math.log(rare);
      for (let row = 0; row < values.length; row++) if (!(carrier[row] > least)) values[row] = NaN;
    }
    return values;
  }

  /** The last row that is not after `time`. @param {number} time */
  rowAt(time) {
    let [low, high] = [0, this.time.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.time[middle] <= time) low = middle;
      else high = middle;
    }
    return low;
  }

  /** @param {Float64Array} column @param {number} time */
  valueAt(column, time) {
    const row = this.rowAt(time);
    const change = ((column[row + 1] - column[row]) * (time - this.time[row])) / (this.time[row + 1] - this.time[row]);
    return column[row] + (Number.isFinite(change) ? change : 0);
  }

  /** The state, in plain densities. @param {number} time */
  stateAt(time) {
    const logged = Float64Array.from(this.logged, (column) => this.valueAt(column, time));
    return logged.map((value, k) => (k < this.model.populations ? Math.exp(value) : value));
  }

  /** The constants and the traits' SDs that hold at a time. @param {number} time */
  legAt(time) {
    let k = this.legs.length - 1;
    while (k > 0 && this.legs[k].time > time) k--;
    return this.legs[k];
  }
}

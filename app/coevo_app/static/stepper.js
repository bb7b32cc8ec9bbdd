// Steps of an adaptive Runge-Kutta method, in log densities as in Python. It knows no model: Python sends the rates.
import { ERRORS, INTERPOLANT, NODES, WEIGHTS } from "./tableau.js";

/** @typedef {import("./model.js").Model} Model */

// Keeps a run of a hundred cycles far within a pixel of Python's.
const TOLERANCE = 1e-9;
// A trait or variable is followed relative to the largest it has been, or to this while it is only rounding noise.
const SMALLEST_SCALE = 1e-3;
// The lookout. exp(z) is invisible to error control while z is very negative, so a long step could jump a narrow
// Gaussian or a rare species' return. Within a step z may therefore move only by this share of NEAR + |z|.
const STRIDE = 0.5;
const NEAR = 10;
// The stage at a step's end, which is also the next step's first.
const END = 12;
// The usual bounds on how the length of a step follows its error.
const [SAFETY, MOST_SHRINKING, MOST_GROWTH] = [0.9, 0.2, 6];

const [STAGES, [FIFTH, THIRD], TERMS] = [WEIGHTS, ERRORS, INTERPOLANT].map((table) =>
  table.map((row) => Float64Array.from(row)),
);

export class Stepper {
  /** @param {Model} model */
  constructor(model) {
    const count = model.states.length;
    const array = (length = count) => new Float64Array(length);
    this.model = model;
    this.time = 0;
    /** A population's entry is its logarithm, which is -Infinity if it is absent. */
    this.state = array();
    /** 1 for each state that moves, else 0. */
    this.moving = array();
    /** @type {Float64Array} */
    this.constants = array(0);
    /** The time and the state at which the last step began. */
    this.began = 0;
    this.before = array();
    this.length = 0;
    this.scale = array().fill(SMALLEST_SCALE);
    this.trial = array();
    this.plain = array();
    this.rates = array(count + model.watched);
    this.slopes = array(NODES.length * count);
    this.terms = array(7 * count);
    /** What the lookout watches, at each stage: the log densities, then the model's exponents. */
    this.seen = array(NODES.length * (model.populations + model.watched));
  }

  /** Call after any change to the state, the constants or who moves. @param {number} span The run's duration. */
  restart(span) {
    const count = this.state.length;
    this.evaluate(END, this.time, this.state);
    const fastest = Math.max(...this.slopes.subarray(END * count, (END + 1) * count).map(Math.abs));
    // Short, since steps grow quickly and a long first one may overflow.
    this.length = Math.min(1e-3 * span, 1e-2 / fastest);
  }

  /** One step, no further than `limit`. False if no step is accurate enough. @param {number} limit */
  step(limit) {
    const [count, watched] = [this.state.length, this.seen.length / NODES.length];
    this.slopes.copyWithin(0, END * count, (END + 1) * count);
    this.seen.copyWithin(0, END * watched, (END + 1) * watched);
    this.before.set(this.state);
    this.began = this.time;
    for (let growth = MOST_GROWTH; ; growth = 1) {
      const last = this.length >= limit - this.began;
      const length = last ? limit - this.began : this.length;
      if (!(this.began + length > this.began)) return false;
      for (let stage = 1; stage <= END; stage++) this.takeStage(stage, length);
      const excess = Math.max(this.error(length) ** (1 / 8), this.stride());
      this.length = length * Math.min(growth, Math.max(SAFETY / excess || 0, MOST_SHRINKING));
      if (excess <= 1) {
        this.state.set(this.trial);
        this.time = last ? limit : this.began + length;
        this.fitInterpolant(length);
        return true;
      }
    }
  }

  /** One state within the last step. @param {number} k @param {number} share How far through the step. */
  between(k, share) {
    const { terms } = this;
    const at = 7 * k;
    const rest = 1 - share;
    const high = terms[at + 3] + share * (terms[at + 4] + rest * (terms[at + 5] + share * terms[at + 6]));
    return this.before[k] + share * (terms[at] + rest * (terms[at + 1] + share * (terms[at + 2] + rest * high)));
  }

  /** @param {number} stage @param {number} length */
  takeStage(stage, length) {
    const { before, trial, slopes } = this;
    const weights = STAGES[stage];
    const count = trial.length;
    for (let k = 0; k < count; k++) {
      let sum = 0;
      for (let j = 0; j < stage; j++) sum += weights[j] * slopes[j * count + k];
      trial[k] = before[k] + length * sum;
    }
    this.evaluate(stage, this.began + NODES[stage] * length, trial);
  }

  /** @param {number} stage @param {number} time @param {Float64Array} state */
  evaluate(stage, time, state) {
    const { model, plain, rates, slopes, seen, moving } = this;
    const { populations, watched } = model;
    const count = state.length;
    const first = stage * (populations + watched);
    for (let k = 0; k < count; k++) plain[k] = k < populations ? Math.exp(state[k]) : state[k];
    model.rates(time, plain, this.constants, rates);
    for (let k = 0; k < count; k++) slopes[stage * count + k] = moving[k] ? rates[k] : 0;
    for (let k = 0; k < populations; k++) seen[first + k] = state[k];
    for (let k = 0; k < watched; k++) seen[first + populations + k] = rates[count + k];
  }

  /** The trial step's error, with 1 as the most allowed. @param {number} length */
  error(length) {
    const { slopes, trial, scale } = this;
    const count = trial.length;
    let fifth = 0;
    let third = 0;
    for (let k = 0; k < count; k++) {
      if (!this.moving[k]) continue;
      let a = 0;
      let b = 0;
      for (let j = 0; j <= END; j++) {
        a += FIFTH[j] * slopes[j * count + k];
        b += THIRD[j] * slopes[j * count + k];
      }
      scale[k] = Math.max(scale[k], Math.abs(this.before[k]));
      // An error in a logarithm is already relative.
      const allowed = TOLERANCE * (k < this.model.populations ? 1 : Math.max(scale[k], Math.abs(trial[k])));
      fifth += (a / allowed) ** 2;
      third += (b / allowed) ** 2;
    }
    return fifth === 0 ? 0 : (length * fifth) / Math.sqrt((fifth + 0.01 * third) * count);
  }

  /** How far the trial step moved anything that the lookout watches, with 1 as the most allowed. */
  stride() {
    const { seen } = this;
    const watched = seen.length / NODES.length;
    let most = 0;
    for (let k = 0; k < watched; k++) {
      let low = seen[k];
      let high = low;
      for (let stage = 1; stage <= END; stage++) {
        const value = seen[stage * watched + k];
        if (value < low) low = value;
        else if (value > high) high = value;
      }
      // An absent species gives NaN here, which is never the most.
      const moved = (high - low) / (STRIDE * (NEAR + Math.max(low, -high, 0)));
      if (moved > most) most = moved;
    }
    return most;
  }

  /** @param {number} length */
  fitInterpolant(length) {
    const { slopes, terms, state, before } = this;
    const count = state.length;
    for (let stage = END + 1; stage < NODES.length; stage++) this.takeStage(stage, length);
    for (let k = 0; k < count; k++) {
      const change = this.moving[k] ? state[k] - before[k] : 0;
      terms[7 * k] = change;
      terms[7 * k + 1] = length * slopes[k] - change;
      terms[7 * k + 2] = 2 * change - length * (slopes[k] + slopes[END * count + k]);
      for (let term = 0; term < INTERPOLANT.length; term++) {
        const weights = TERMS[term];
        let sum = 0;
        for (let j = 0; j < NODES.length; j++) sum += weights[j] * slopes[j * count + k];
        terms[7 * k + 3 + term] = length * sum;
      }
    }
  }
}

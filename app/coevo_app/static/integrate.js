// A whole run: steps, events and extinctions, by the same rules as in Python.
import { spread, targetOf } from "./model.js";
import { Run } from "./run.js";
import { Stepper } from "./stepper.js";

/** @typedef {import("./model.js").Scenario} Scenario */

// Enough for several hundred cycles. A stiff run needs far more, and is left to Python.
const MOST_STEPS = 15_000;
// From here on, the pace so far tells whether a run is hopeless.
const STEPS_TO_JUDGE_BY = 3000;
const HOPELESS = 4 * MOST_STEPS;
const STEPS_BETWEEN_PAUSES = 32;
// With these, straight lines between the rows stay within a pixel of the curve.
const [ROWS_A_STEP, FEWEST_ROWS] = [4, 800];
// Python too calls a run diverged at this log density.
const LARGEST_LOG = 690;
// A population is searched for a brief dip through the floor at this many points of a step...
const PROBES = 32;
// ...unless its logarithm is this far above, at both ends.
const FAR_ABOVE = 5;

/**
 * It pauses often, so that the caller can let the page breathe.
 * @param {Scenario} scenario
 * @returns {Generator<void, Run | null>} Null if the run diverges, is stiff, or takes too many steps.
 */
export function* integrate(scenario) {
  const journey = new Journey(scenario);
  const { stepper, legs } = journey;
  for (const [k, leg] of legs.entries()) {
    const limit = legs[k + 1]?.time ?? scenario.end;
    journey.begin(leg);
    while (stepper.time < limit) {
      if (!journey.advance(limit)) return null;
      yield;
    }
  }
  return new Run(scenario, journey.columns());
}

class Journey {
  /** @param {Scenario} scenario */
  constructor(scenario) {
    const { model, values, firstState } = scenario;
    this.scenario = scenario;
    this.legs = scenario.legs();
    this.stepper = new Stepper(model);
    this.stepper.state.set(
      values.slice(firstState).map((value, k) => (k < model.populations ? Math.log(value) : value)),
    );
    this.floor = Math.log(scenario.floor ?? 0);
    this.steps = 0;
    /** Row after row: the time, then the state. */
    this.width = model.states.length + 1;
    this.rows = new Float64Array(4 * FEWEST_ROWS * this.width);
    this.filled = 0;
  }

  /** @param {Journey["legs"][number]} leg */
  begin({ event, constants }) {
    const { model, firstState } = this.scenario;
    const { state } = this.stepper;
    const before = state.slice();
    for (const changes of [event.set, event.multiply]) {
      for (const [name, given] of changes) {
        const target = targetOf(model, name);
        spread(target, given).forEach((number, entry) => {
          const k = target.slots[entry] - firstState;
          if (k >= model.populations) state[k] = changes === event.set ? number : state[k] * number;
          else if (k >= 0) state[k] = Math.log(number) + (changes === event.set ? 0 : state[k]);
        });
      }
    }
    for (let k = 0; k < model.populations; k++)
      if (before[k] >= this.floor && state[k] < this.floor) state[k] = -Infinity;
    this.stepper.constants = constants;
    this.resume();
  }

  /** Go on from a state that has jumped. The rows before and after the jump have the same time. */
  resume() {
    const { stepper, scenario } = this;
    const { populations, carriers, firstTrait } = scenario.model;
    const { state, moving } = stepper;
    moving.fill(1);
    for (let k = 0; k < populations; k++) moving[k] = Number(state[k] > -Infinity);
    if (scenario.floor) carriers.forEach((carrier, k) => (moving[firstTrait + k] = moving[carrier]));
    stepper.restart(scenario.end);
    this.makeRoom(1);
    this.rows.set([stepper.time, ...state], this.filled);
    this.filled += this.width;
  }

  /** A few steps towards `limit`. False if the run cannot be finished. @param {number} limit */
  advance(limit) {
    const { stepper } = this;
    const { model, end } = this.scenario;
    for (let turn = 0; turn < STEPS_BETWEEN_PAUSES && stepper.time < limit; turn++) {
      if (!stepper.step(limit)) return false;
      for (let k = 0; k < model.populations; k++) if (stepper.state[k] > LARGEST_LOG) return false;
      this.steps++;
      if (this.floor > -Infinity) this.watchFloor();
      else this.record(1);
    }
    return this.steps < STEPS_TO_JUDGE_BY || (this.steps < MOST_STEPS && (this.steps * end) / stepper.time < HOPELESS);
  }

  /** Record the last step, but only as far as the first loss of a population in it. */
  watchFloor() {
    const { stepper } = this;
    const falls = Array.from({ length: this.scenario.model.populations }, (_, k) => this.fall(k));
    const first = Math.min(...falls);
    this.record(Math.min(first, 1));
    if (first > 1) return;
    stepper.state.set(stepper.state.map((_, k) => (falls[k] === first ? -Infinity : stepper.between(k, first))));
    stepper.time = this.rows[this.filled - this.width];
    this.resume();
  }

  /** How far through the last step a population fell through the floor, or Infinity. @param {number} k */
  fall(k) {
    const { stepper, floor } = this;
    if (!stepper.moving[k] || Math.min(stepper.before[k], stepper.state[k]) > floor + FAR_ABOVE) return Infinity;
    const above = (/** @type {number} */ share) => stepper.between(k, share) >= floor;
    for (let probe = 0; probe < PROBES; probe++) {
      let [low, high] = [probe / PROBES, (probe + 1) / PROBES];
      if (above(high) || !above(low)) continue;
      while (high - low > Number.EPSILON) {
        const middle = (low + high) / 2;
        if (above(middle)) low = middle;
        else high = middle;
      }
      // Still above, so that another population that falls just now is caught in the next step.
      return low;
    }
    return Infinity;
  }

  /** @param {number} part The share of the last step to record. */
  record(part) {
    const { stepper, width } = this;
    const length = stepper.time - stepper.began;
    const count = Math.max(ROWS_A_STEP, Math.ceil((FEWEST_ROWS * length) / this.scenario.end));
    this.makeRoom(count);
    for (let row = 1; row <= count; row++, this.filled += width) {
      const share = (part * row) / count;
      this.rows[this.filled] = stepper.time - (1 - share) * length;
      for (let k = 1; k < width; k++) this.rows[this.filled + k] = stepper.between(k - 1, share);
    }
  }

  /** @param {number} count */
  makeRoom(count) {
    if (this.filled + count * this.width <= this.rows.length) return;
    const larger = new Float64Array(2 * this.rows.length);
    larger.set(this.rows);
    this.rows = larger;
  }

  columns() {
    const { rows, width } = this;
    return Array.from({ length: width }, (_, k) => {
      const column = new Float64Array(this.filled / width);
      for (let row = 0; row < column.length; row++) column[row] = rows[row * width + k];
      return column;
    });
  }
}

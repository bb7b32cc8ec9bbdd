// The points of each kind of tagged trace. `figures/live.py` says what the kinds mean.

/**
 * @typedef {import("./run.js").Run} Run
 * @typedef {import("./model.js").Scenario} Scenario
 * @typedef {{kind: string} & Record<string, any>} Tag
 * @typedef {{x: ArrayLike<number>, y: ArrayLike<number>}} Points
 * @typedef {{time: number, across: number[], up: number[]}} Place The time cursor, and the plot's two ranges.
 */

const LANDSCAPE_POINTS = 201;
// A bell is drawn to this many SDs on each side.
const [BELL_REACH, BELL_POINTS] = [3.5, 57];
// The arrow of selection grows as the root of the speed, between these shares of its usual length.
const [SHORTEST_PUSH, LONGEST_PUSH] = [0.3, 1.8];
const AT_REST = 1e-12;

/** The kinds that change with the time cursor. */
export const TIMED = new Set(["now", "cursor", "landscape", "climber", "bell", "push"]);

/** @param {number} low @param {number} high @param {number} count */
const evenly = (low, high, count) => Array.from({ length: count }, (_, k) => low + ((high - low) * k) / (count - 1));

/** @param {number} x @param {number[]} up */
export const upright = (x, up) => ({ x: [x, x], y: up });

/** @param {Tag} tag @param {Run} run */
const pair = (tag, run) => [run.column(tag.x, tag.log, tag.rare), run.column(tag.y, tag.log, tag.rare)];

/** @param {Tag} tag @param {Run} run @param {number[]} times */
function at(tag, run, times) {
  const [x, y] = pair(tag, run).map((column) => times.map((time) => run.valueAt(column, time)));
  return { x, y };
}

/** @param {ArrayLike<number>} values */
export function extent(values) {
  let low = Infinity;
  let high = -Infinity;
  for (let k = 0; k < values.length; k++) {
    if (values[k] < low && values[k] > -Infinity) low = values[k];
    if (values[k] > high && values[k] < Infinity) high = values[k];
  }
  return [low, high];
}

/** A trait at the time cursor: where it is drawn, its SD, its speed, and its fitness if drawn at `x`. */
function climbing(/** @type {Tag} */ tag, /** @type {Run} */ run, /** @type {number} */ time) {
  const { model } = run;
  const [state, { constants, sds }, k] = [run.stateAt(time), run.legAt(time), model.states.indexOf(tag.trait)];
  const about = /** @type {string[]} */ (tag.about).map((name) => state[model.states.indexOf(name)]);
  const origin = about.reduce((sum, value) => sum + value / about.length, 0);
  const out = new Float64Array(state.length + model.watched);
  model.rates(time, state, constants, out);
  const stopped = run.scenario.floor && run.valueAt(run.logged[run.owner(tag.trait)], time) === -Infinity;
  const fitness = (/** @type {number} */ x) => {
    model.landscapes[k - model.firstTrait](time, state, constants, x + origin, out);
    return out[0];
  };
  return { mean: state[k] - origin, sd: sds[k - model.firstTrait], speed: stopped ? 0 : out[k], fitness };
}

/** These need no run. @type {Record<string, (tag: Tag, scenario: Scenario, place: Place) => Points>} */
export const OF_SCENARIO = {
  here(tag, scenario) {
    const [x, y] = [tag.x, tag.y].map((name) => {
      const value = scenario.read(name);
      return [tag.log && isPopulation(scenario, name) ? Math.log10(value) : value];
    });
    return { x, y };
  },
  cursor: (_, __, { time, up }) => upright(time, up),
  event: (tag, scenario, { up }) => upright(scenario.events[tag.index].time, up),
};

/** @param {Scenario} scenario @param {string} name */
function isPopulation({ model }, name) {
  return model.states.slice(0, model.populations).includes(name);
}

/** The changes that bring a `here` mark to a point. @param {Tag} tag @param {Scenario} scenario @param {number[]} point */
export function carriedTo(tag, scenario, point) {
  const density = (/** @type {number} */ value) => Number((tag.log ? 10 ** value : Math.max(value, 0)).toPrecision(4));
  return Object.fromEntries(
    [tag.x, tag.y].map((name, k) => [name, isPopulation(scenario, name) ? density(point[k]) : point[k]]),
  );
}

/** @type {Record<string, (tag: Tag, run: Run, place: Place) => Points>} */
export const OF_RUN = {
  path(tag, run) {
    const [first, last] = tag.part.map((/** @type {number} */ share) => run.rowAt(share * run.scenario.end));
    const [x, y] = pair(tag, run).map((column) => column.subarray(first, last + 2));
    return { x: tag.origin ? x.map((time) => tag.origin + time) : x, y };
  },

  band(tag, run) {
    const [time, mean] = pair(tag, run);
    const trait = run.model.states.indexOf(tag.y) - run.model.firstTrait;
    const sd = new Float64Array(time.length);
    for (const leg of run.legs) sd.fill(leg.sds[trait], leg.time && run.rowAt(leg.time));
    const [x, y] = [0, 1].map(() => new Float64Array(2 * time.length + 1).fill(NaN));
    // One outline for each unbroken stretch: out along the top, and back along the bottom.
    for (let first = 0, last; first < time.length; first = last + 1) {
      for (last = first; last < time.length && !Number.isNaN(mean[last]);) last++;
      for (let row = first; row < last; row++) {
        const back = first + 2 * last - 1 - row;
        x[first + row] = x[back] = time[row];
        y[first + row] = mean[row] + sd[row];
        y[back] = mean[row] - sd[row];
      }
    }
    return { x, y };
  },

  spots: (tag, run) =>
    at(
      tag,
      run,
      tag.shares.map((/** @type {number} */ share) => share * run.scenario.end),
    ),

  now: (tag, run, { time }) => at(tag, run, [time]),

  arrows(tag, run) {
    const [x, y] = pair(tag, run);
    const [width, height] = [x, y].map(extent).map(([low, high]) => high - low || 1);
    const travelled = new Float64Array(x.length);
    for (let k = 1; k < x.length; k++) {
      const step = Math.sqrt(((x[k] - x[k - 1]) / width) ** 2 + ((y[k] - y[k - 1]) / height) ** 2);
      travelled[k] = travelled[k - 1] + (Number.isFinite(step) ? step : 0);
    }
    const total = travelled[x.length - 1];
    const rows = [];
    for (let arrow = 0, k = 1; arrow < tag.count && total > 0; arrow++) {
      while (travelled[k] < ((arrow + 0.4) / tag.count) * total) k++;
      rows.push(k - 1, k);
    }
    return { x: rows.map((k) => x[k]), y: rows.map((k) => y[k]) };
  },

  end(tag, run) {
    const [[x, y], density] = [pair(tag, run), run.logged[run.owner(tag.y)] ?? []];
    const rows = [];
    for (let k = 1; k < density.length; k++)
      if (density[k] === -Infinity && density[k - 1] > -Infinity) rows.push(k - 1);
    return { x: rows.map((k) => x[k]), y: rows.map((k) => y[k]) };
  },

  landscape(tag, run, { time, across }) {
    const x = evenly(across[0], across[1], LANDSCAPE_POINTS);
    return { x, y: x.map(climbing(tag, run, time).fitness) };
  },

  climber(tag, run, { time }) {
    const { mean, fitness } = climbing(tag, run, time);
    return tag.from === null ? { x: [mean], y: [fitness(mean)] } : upright(mean, [tag.from, fitness(mean)]);
  },

  bell(tag, run, { time }) {
    const { mean, sd } = climbing(tag, run, time);
    const spread = evenly(-BELL_REACH, BELL_REACH, BELL_POINTS);
    return {
      x: spread.map((z) => mean + z * Math.max(sd, tag.narrowest)),
      y: spread.map((z) => tag.floor + tag.tall * Math.exp(-(z ** 2) / 2)),
    };
  },

  push(tag, run, { time }) {
    const { mean, speed } = climbing(tag, run, time);
    if (Math.abs(speed) <= AT_REST) return { x: [], y: [] };
    const share = Math.max(SHORTEST_PUSH, Math.min(LONGEST_PUSH, Math.sqrt(Math.abs(speed) / tag.usual)));
    // The shaft stops short, inside the head.
    const reach = Math.sign(speed) * tag.length * share * (tag.part === "head" ? 1 : 0.8);
    return { x: [mean, mean + reach], y: [tag.level, tag.level] };
  },
};

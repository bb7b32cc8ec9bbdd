// The scenario as the viewer has it now, which is ahead of Python's during a drag, and the runs that show it.
import { integrate } from "./integrate.js";
import { compile, Scenario } from "./model.js";
import { Run } from "./run.js";
import { extent, OF_RUN, OF_SCENARIO, TIMED } from "./traces.js";

/**
 * @typedef {import("./model.js").Changes} Changes
 * @typedef {import("./traces.js").Tag} Tag
 *
 * @typedef {object} News From `sketch.py`.
 * @property {import("./model.js").Described} scenario
 * @property {number} time
 * @property {number[][] | null} checks Rows of Python's run, or null if it has no whole run to stand behind.
 * @property {import("./model.js").Program} [program]
 * @property {Record<string, import("./model.js").Target>} [targets]
 */

// In milliseconds. A run that takes longer than a slice goes on in the next frame, so the page never freezes.
const SLICE = 25;
// Past this Python's frames are quicker, and they are used for a while before the browser tries again.
const [BUDGET, REST] = [300, 2000];
// As a share of a state's range. Only chaos takes the browser's run this far from Python's.
const AGREEMENT = 0.01;

const keyOf = (/** @type {Tag} */ tag) => (tag.of ? JSON.stringify(tag.of) : "");

export class Sketch {
  /** @param {() => void} askForRun Called when only Python's own run will do. It should come to `adopt`. */
  constructor(askForRun) {
    this.askForRun = askForRun;
    /** @type {import("./model.js").Model | null} */
    this.model = null;
    /** @type {News | null} */
    this.news = null;
    /** Python's scenario, and that with the viewer's `changes`. @type {Scenario | null} */
    this.base = null;
    /** @type {Scenario | null} */
    this.scenario = null;
    /** What Python has not yet answered for good. "time" is the cursor. @type {Changes} */
    this.changes = {};
    /** The latest runs, by the `of` of their tags. @type {Map<string, Run>} */
    this.runs = new Map();
    /** Whether those runs are on show in place of Python's. */
    this.leading = false;
    /** Whether Python has left the run's points out of its figures. */
    this.lean = false;
    /** When the last try failed, if it did. @type {number | null} */
    this.failed = null;
    /** @type {{scenario: Scenario, keys: string, spent: number, work: Generator<void, Map<string, Run> | null> | null} | null} */
    this.job = null;
    /** Goes up whenever a tagged trace may have moved. */
    this.version = 0;
  }

  get time() {
    return Math.min(this.changes.time ?? this.news?.time ?? 0, this.scenario?.end ?? Infinity);
  }

  /** Whether the viewer has changed the scenario, and not only the time. */
  get ahead() {
    return this.scenario !== this.base;
  }

  /** Whether an event is at another time than Python has been told. */
  get eventsAhead() {
    return Boolean(this.scenario?.events.some(({ time }, k) => time !== this.base?.events[k].time));
  }

  /** Whether Python may leave the drawing of the run to the browser. */
  get able() {
    return Boolean(this.news?.checks) && this.failed === null;
  }

  /** In a live page there is no other run to show. */
  get alone() {
    return this.news?.checks?.length === 0;
  }

  get working() {
    return Boolean(this.job?.work);
  }

  /** The run of the curves on show, if it is known. */
  get run() {
    const run = this.runs.get("");
    return this.leading || run?.scenario === this.base ? run : undefined;
  }

  /** @param {News | null} news @param {boolean} lean */
  receive(news, lean) {
    if (news?.program) {
      this.model = compile(news.program);
      // They were about another model.
      Object.assign(this, { changes: {}, runs: new Map(), leading: false, failed: null, job: null, base: null });
    }
    for (const [name, target] of Object.entries(news?.targets ?? {})) this.model?.targets.set(name, target);
    const same = this.base && JSON.stringify(news?.scenario) === JSON.stringify(this.news?.scenario);
    this.news = news;
    this.lean = lean;
    if (!lean && !(this.able && this.ahead)) this.leading = false;
    this.version++;
    if (same) return;
    this.base = news && this.model && new Scenario(this.model, news.scenario);
    this.rebuild();
  }

  /** @param {Changes} changes */
  change(changes) {
    if (!this.base) return;
    Object.assign(this.changes, changes);
    this.version++;
    if (!("time" in changes)) this.rebuild();
  }

  /** Python has answered every change. */
  settle() {
    this.changes = {};
    this.leading &&= this.lean;
    this.scenario = this.base;
    this.version++;
  }

  rebuild() {
    const changes = Object.entries(this.changes).filter(([name]) => name !== "time");
    this.scenario = this.base && changes.length ? this.base.changed(Object.fromEntries(changes)) : this.base;
  }

  /** Spend one slice of time on the runs that these tags show. @param {Tag[]} tags */
  work(tags) {
    const began = performance.now();
    const { scenario } = this;
    const resting = this.ahead && this.failed !== null && began - this.failed < REST;
    const others = this.ahead || this.lean ? [...new Set(tags.map(keyOf))].filter(Boolean) : [];
    const done = this.job?.scenario === scenario && this.job?.keys === others.join();
    if (scenario && this.news?.checks && !this.working && !done && !resting) {
      this.job = { scenario, keys: others.join(), spent: 0, work: runsOf(scenario, others) };
    }
    const { job } = this;
    if (!job?.work) return;
    let step = job.work.next();
    while (!step.done && performance.now() - began < SLICE) step = job.work.next();
    job.spent += performance.now() - began;
    if (!step.done && job.spent < BUDGET) return;
    job.work = null;
    this.finish(job.scenario, step.value ?? null);
  }

  /** @param {Scenario} scenario @param {Map<string, Run> | null} runs */
  finish(scenario, runs) {
    const leads = this.ahead || this.lean;
    this.failed = runs ? null : performance.now();
    this.version++;
    if (runs && leads) {
      this.runs = runs;
      this.leading = this.able;
    } else if (!leads && scenario === this.base) {
      if (runs && this.agrees(runs.get(""))) this.runs = runs;
      else this.askForRun();
    }
  }

  /** @param {Run | undefined} run */
  agrees(run) {
    return run?.model.states.every((name, k) => {
      const [low, high] = extent(run.column(name));
      const allowed = AGREEMENT * Math.max(high - low, AGREEMENT * Math.abs(high));
      return this.news?.checks?.every(([time, ...state]) => !(Math.abs(run.stateAt(time)[k] - state[k]) > allowed));
    });
  }

  /** Take Python's run of its present scenario. @param {Float64Array} table */
  adopt(table) {
    if (!this.base || this.leading) return;
    const count = this.base.model.states.length + 1;
    const rows = table.length / count;
    const columns = Array.from({ length: count }, (_, k) => table.subarray(k * rows, (k + 1) * rows));
    this.runs = new Map([["", new Run(this.base, columns)]]);
    this.version++;
  }

  /** A tagged trace's points, or null where Python's still hold. @param {Tag} tag @param {number[][]} ranges */
  points(tag, [across, up]) {
    const place = { time: this.time, across, up };
    const timed = "time" in this.changes && TIMED.has(tag.kind);
    if (this.scenario && tag.kind in OF_SCENARIO) {
      return this.ahead || this.lean || timed ? OF_SCENARIO[tag.kind](tag, this.scenario, place) : null;
    }
    const run = this.leading ? this.runs.get(keyOf(tag)) : timed && this.run;
    return run ? OF_RUN[tag.kind](tag, run, place) : null;
  }
}

/** @param {Scenario} scenario @param {string[]} others Changes to it, as JSON. */
function* runsOf(scenario, others) {
  /** @type {Map<string, Run>} */
  const runs = new Map();
  for (const key of ["", ...others]) {
    const run = yield* integrate(key ? scenario.changed(JSON.parse(key)) : scenario);
    if (!run) return null;
    runs.set(key, run);
  }
  return runs;
}

// A live page's figures: tagged traces filled in from the run, and Python's own kept only while they are true.
import { holding } from "./axes.js";
import { extent, OF_RUN, OF_SCENARIO } from "./traces.js";

/**
 * @typedef {import("./canvas.js").Trace} Trace
 * @typedef {import("./figure.js").Figure} Figure
 * @typedef {import("./run.js").Run} Run
 * @typedef {import("./standin-tree.js").Tree} Tree
 */

const PIN_DASHES = ["dash", "dot", "dashdot", "longdash", "longdashdot", "solid"];
const FITTED = new Set(["path", "band"]);
// Fitness is sampled at this many moments. A prime, so that they do not fall in step with a cycle.
const MOMENTS = 23;
// In powers of ten: a narrower log axis needs ticks between them.
const WIDE = 3;
const UNFINISHED = "This run is too stiff or too long for this page,<br>or grows without limit. Try other values.";
const SHADING = "This page has no regions for your values.<br>Reset brings them back.";

/** @param {number[]} values @param {number} share */
const percentile = (values, share) => [...values].sort((a, b) => a - b)[Math.round(share * (values.length - 1))];

export class Figures {
  /** @param {import("./standin.js").Standin} state */
  constructor(state) {
    this.state = state;
    /** What each frozen plot last became, and whether Python's traces were in it. @type {WeakMap<Tree, {made: Tree, holds: boolean}>} */
    this.last = new WeakMap();
  }

  /** @param {Tree} tree @param {boolean} lean @returns {Promise<Tree>} */
  async filled(tree, lean) {
    const frozen = /** @type {Figure} */ (tree[3]);
    const tags = frozen.data.flatMap(({ live }) => live ?? []);
    if (!tags.length) return tree;
    const regions = tags.length === 1 && tags[0].kind === "here";
    const holds = this.state.unchanged(regions ? [tags[0].x, tags[0].y] : [], false);
    const isKey = (/** @type {Trace} */ trace) => trace.mode === "lines" && trace.x.length === 1 && !regions;
    const traces = frozen.data.filter((trace) => trace.live || holds || isKey(trace));
    const before = this.last.get(tree);
    // During a drag the sketch moves the tagged traces, and only the others can need a change.
    if (lean && before?.holds === holds) return before.made;
    const figure = regions ? this.regions(traces, frozen.layout, holds) : await this.ofRun(traces, frozen.layout);
    const untouched = this.state.unchanged([], true);
    /** @type {Tree} */
    const made = [
      tree[0],
      untouched ? tree[1] : { ...tree[1], "aria-label": await this.summary(tree, tags, lean) },
      [],
      figure,
    ];
    this.last.set(tree, { made, holds });
    return made;
  }

  /** @param {Tree} tree @param {import("./traces.js").Tag[]} tags @param {boolean} lean */
  async summary([, { "aria-label": label }], tags, lean) {
    const run = lean ? null : await this.state.run();
    const names = new Set(tags.filter(({ kind }) => kind === "path").flatMap(({ x, y }) => [x, y]));
    const courses = [...names].flatMap((name) => {
      const column = name !== "time" && run?.column(name);
      if (!column) return [];
      const [low, high, last] = [...extent(column), column[column.length - 1]].map((value) =>
        Number(value.toPrecision(3)),
      );
      return `${this.state.frozen.words[name]} ranges from ${low} to ${high} and ${Number.isNaN(last) ? "is lost" : `ends at ${last}`}. `;
    });
    return `${label.split(". ")[0]}. ${courses.join("")}${label.match(/By keyboard.*/)?.[0] ?? ""}`;
  }

  /** @param {Trace[]} traces @param {Figure["layout"]} layout @param {boolean} holds @returns {Figure} */
  regions(traces, layout, holds) {
    const place = { time: 0, across: [], up: [] };
    const data = traces.map((trace) =>
      trace.live ? { ...trace, ...OF_SCENARIO.here(trace.live, this.state.scenario, place) } : trace,
    );
    return { data, layout: holds ? layout : noted(layout, SHADING) };
  }

  /** @param {Trace[]} frozen @param {Figure["layout"]} frozenLayout @returns {Promise<Figure>} */
  async ofRun(frozen, frozenLayout) {
    const { state } = this;
    const run = await state.run();
    if (!run) {
      const empty = frozen.map((trace) => (trace.live ? { ...trace, x: [null], y: [null] } : trace));
      return { data: empty, layout: noted(frozenLayout, UNFINISHED) };
    }
    const { traces, layout } = await this.restaged(
      [...this.ghosts(frozen, await state.comparisons()), ...frozen],
      frozenLayout,
      run,
    );
    const [across, up] = [layout.xaxis.range, layout.yaxis.range];
    const place = { time: Math.min(state.view.time ?? 0, run.scenario.end), across, up };
    const data = [];
    for (const trace of traces) {
      const shown = trace.live?.kind in OF_RUN && (await state.run(state.scenario, trace.live.of));
      data.push(shown ? { ...trace, ...OF_RUN[trace.live.kind](trace.live, shown, place) } : trace);
    }
    const curves = data.filter((trace) => trace.x && (FITTED.has(trace.live?.kind) || trace.pinned));
    const timed = curves.some(({ live }) => live?.x === "time");
    const xaxis = timed
      ? { ...layout.xaxis, range: [0, run.scenario.end] }
      : this.fitted(
          layout.xaxis,
          curves.map(({ x }) => x),
        );
    const yaxis = this.fitted(
      layout.yaxis,
      curves.map(({ y }) => y),
    );
    const lines = { ...place, up: yaxis.range };
    const placed = (/** @type {Trace} */ trace) =>
      trace.live?.kind in OF_SCENARIO
        ? { ...trace, ...OF_SCENARIO[trace.live.kind](trace.live, state.scenario, lines) }
        : trace;
    // Plotly drops an empty trace from the legend.
    const drawable = (/** @type {Trace} */ trace) =>
      trace.x?.length === 0 || !(trace.x ?? trace.type !== "scatter") ? { ...trace, x: [null], y: [null] } : trace;
    return { data: data.map(placed).map(drawable), layout: { ...layout, xaxis, yaxis } };
  }

  /** The runs to compare with, and the run with evolution while it is off. @param {Trace[]} traces @param {[string, Run][]} others */
  ghosts(traces, others) {
    const { twin, evolves, frozen } = this.state;
    const own = traces.filter(({ live }) => live?.kind === "path" && !live.of);
    const curves = [...new Map(own.map((trace) => [`${trace.live.x} ${trace.live.y}`, trace])).values()];
    const timed = curves[0]?.live.x === "time";
    const { width, opacity } = frozen.look.ghost;
    const faint = (/** @type {string} */ color, /** @type {string} */ dash) => ({
      type: "scatter",
      mode: "lines",
      hoverinfo: "skip",
      showlegend: false,
      opacity,
      line: { color, width, dash },
    });
    /** @param {string} name @param {string} dash @param {(tag: import("./traces.js").Tag) => Trace} points */
    const ghost = (name, dash, points) => [
      ...curves.map(({ live, line }) => ({
        ...faint(timed ? line.color : frozen.look.grey, dash),
        ...points({ ...live, part: [0, 1], rare: 0 }),
      })),
      ...(timed
        ? [
            {
              ...faint(frozen.look.grey, dash),
              x: [null],
              y: [null],
              name,
              showlegend: true,
              opacity: 1,
              legendrank: 2000,
            },
          ]
        : []),
    ];
    const place = { time: 0, across: [], up: [] };
    return [
      ...others.flatMap(([name, run], k) =>
        ghost(name, PIN_DASHES[k], (tag) => ({ ...OF_RUN.path(tag, run, place), pinned: true })),
      ),
      ...(twin && !evolves ? ghost("with evolution", "solid", (tag) => ({ live: { ...tag, of: twin } })) : []),
    ];
  }

  /** An axis that shows these curves, by the rules of `style.axis`. @param {any} axis @param {ArrayLike<number>[]} curves */
  fitted(axis, curves) {
    const { padding } = this.state.frozen.look;
    let [low, high] = extent(curves.flatMap(extent));
    if (!(low <= high)) return axis;
    if (axis.constrain === "range") return { ...axis, range: holding(axis.range, [low, high]) };
    const [first, last] = axis.range;
    const fromZero = Math.abs(first + (padding * (last - first)) / (1 + 2 * padding)) < 1e-9 * (last - first);
    if (fromZero) low = Math.min(low, 0);
    const room = high - low > 1e-5 * Math.abs(high) ? padding * (high - low) : padding * Math.abs(high) || 1;
    const range = [low - room, high + room];
    return axis.tickvals || axis.tickprefix ? withPowers(axis, range) : { ...axis, range };
  }

  /**
   * Python fitted a landscape's axes to its own run. They move as this run's traits and fitnesses differ from that.
   * @param {Trace[]} traces @param {Figure["layout"]} layout @param {Run} run
   */
  async restaged(traces, layout, run) {
    const tags = traces.flatMap(({ live }) => (live?.trait ? live : []));
    const first = tags.length && (await this.state.run(this.state.origin));
    if (!first || first === run) return { traces, layout };
    const [visited, visitedFirst] = [run, first].map((one) => traitsVisited(tags, one));
    const across = /** @type {number[]} */ (layout.xaxis.range).map((end, k) => end + visited[k] - visitedFirst[k]);
    const [hills, hillsFirst] = [hillsOf(tags, run, across), hillsOf(tags, first, layout.xaxis.range)];
    const stretch = (hills[1] - hills[0]) / (hillsFirst[1] - hillsFirst[0]);
    const scale = stretch > 0 && stretch < Infinity ? stretch : 1;
    const lifted = (/** @type {number} */ height) => (hills[0] || 0) + scale * (height - (hillsFirst[0] || 0));
    const moved = (/** @type {import("./traces.js").Tag} */ tag) => {
      const heights = ["floor", "from", "level"].filter((name) => typeof tag[name] === "number");
      return {
        ...tag,
        ...Object.fromEntries(heights.map((name) => [name, lifted(tag[name])])),
        tall: scale * (tag.tall ?? 0),
      };
    };
    return {
      traces: traces.map((trace) => (trace.live?.trait ? { ...trace, live: moved(trace.live) } : trace)),
      layout: {
        ...layout,
        xaxis: { ...layout.xaxis, range: across },
        yaxis: { ...layout.yaxis, range: layout.yaxis.range.map(lifted) },
      },
    };
  }
}

/** @param {Run} run */
const momentsOf = (run) => Array.from({ length: MOMENTS }, (_, k) => (k / (MOMENTS - 1)) * run.scenario.end);

/** @param {import("./traces.js").Tag[]} tags @param {Run} run */
function traitsVisited(tags, run) {
  const bells = tags.filter(({ kind }) => kind === "bell");
  return extent(
    momentsOf(run).flatMap((time) =>
      bells.flatMap((tag) => extent(OF_RUN.bell(tag, run, { time, across: [], up: [] }).x)),
    ),
  );
}

/** The usual lowest and highest fitness, without the rare extremes. @param {import("./traces.js").Tag[]} tags @param {Run} run @param {number[]} across */
function hillsOf(tags, run, across) {
  const hills = tags.filter(({ kind }) => kind === "landscape");
  const spans = momentsOf(run).map((time) =>
    extent(hills.flatMap((tag) => extent(OF_RUN.landscape(tag, run, { time, across, up: [] }).y))),
  );
  return [
    percentile(
      spans.map(([low]) => low),
      0.2,
    ),
    percentile(
      spans.map(([, high]) => high),
      0.9,
    ),
  ];
}

/** Ticks for an axis of logarithms. @param {any} axis @param {number[]} range */
function withPowers(axis, range) {
  const [low, high] = range;
  const bare = Object.fromEntries(Object.entries(axis).filter(([name]) => !/^(tick|dtick|nticks)/.test(name)));
  if (high - low > WIDE) {
    const steps = high - low < 8 ? { tick0: 0, dtick: 1 } : { nticks: 7 };
    return { ...bare, range, ...steps, tickprefix: "10<sup>", ticksuffix: "</sup>", exponentformat: "none" };
  }
  // Evenly along the axis, each rounded to as few figures as keep it near its place.
  const digits = Math.max(1, Math.ceil(-Math.log10((high - low) / 4)));
  const values = [
    ...new Set(
      [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => Number((10 ** (low + share * (high - low))).toPrecision(digits))),
    ),
  ];
  return { ...bare, range, tickvals: values.map(Math.log10), ticktext: values.map(String) };
}

/** @param {Figure["layout"]} layout @param {string} text */
function noted(layout, text) {
  return { ...layout, annotations: [{ text, xref: "paper", yref: "paper", x: 0.5, y: 0.8, showarrow: false }] };
}

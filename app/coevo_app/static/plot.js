// One plot: the newest figure wins, drawn by the canvas while anything moves and by plotly otherwise.
import { axesOf, gliding, holding } from "./axes.js";
import { areaOf, cleared, drawTicks, drawTraces, isScatter } from "./canvas.js";
import { backdrop, movable, patched, sketchable, withinReach } from "./figure.js";
import { saveAs } from "./files.js";
import { listenForPicks } from "./picking.js";
import { restyle } from "./theme.js";
import { listenForTime } from "./timeline.js";
import { extent } from "./traces.js";
import { Zoom } from "./zooming.js";

/**
 * @typedef {import("./canvas.js").Trace} Trace
 * @typedef {import("./figure.js").Figure} Figure
 */

const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: false };
const SIDES = ["xaxis", "yaxis"];
// The kinds of trace that an axis grows to hold.
const HELD = new Set(["path", "band"]);

/** @param {number[]} a @param {number[]} b */
const same = (a, b) => a[0] === b[0] && a[1] === b[1];

export class Plot {
  /** @param {HTMLElement} element @param {import("./stage.js").Stage} stage */
  constructor(element, stage) {
    const canvas = (/** @type {string} */ className) =>
      element.appendChild(Object.assign(document.createElement("canvas"), { className }));
    this.element = element;
    this.stage = stage;
    /** @type {any} */
    this.graph = element.appendChild(document.createElement("div"));
    this.graph.setAttribute("aria-hidden", "true");
    /** What only Python changes lies under what the browser moves, and is drawn less often. */
    this.canvases = { still: canvas("sketch"), moving: canvas("sketch"), overlay: canvas("overlay") };
    this.canvases.overlay.hidden = true;
    /** @type {Figure} */
    this.figure = { data: [], layout: {} };
    /** @type {ReturnType<typeof prepare> | null} */
    this.prepared = null;
    /** @type {import("./traces.js").Tag[]} */
    this.tags = [];
    /** What plotly last drew: its backdrop and size. @type {{backdrop: string, size: string} | null} */
    this.drawn = null;
    /** The axes and the traces on screen. @type {import("./axes.js").Axis[] | null} */
    this.axes = null;
    /** @type {Trace[]} */
    this.traces = [];
    /** While the canvas draws: the ranges that the axes are heading for. @type {number[][] | null} */
    this.goals = null;
    this.stillDrawn = "";
    this.sketchDrawn = -1;
    this.size = "";
    /** Kept until something may have changed it, since measuring costs a layout. @type {number[] | null} */
    this.measured = null;
    this.stale = false;
    /** Whether the viewer is dragging a point across this plot. */
    this.carrying = false;
    this.zoom = new Zoom(this);
    listenForPicks(this);
    listenForTime(this);
    this.observer = new ResizeObserver(() => {
      const before = this.measured;
      this.measured = null;
      if (before?.join() !== this.measure().join()) this.invalidate();
    });
    this.observer.observe(element);
  }

  /** Whether the scenario's own time runs across it. */
  get timed() {
    return this.tags.some((tag) => tag.x === "time" && !tag.of && !tag.origin);
  }

  get needsDrawing() {
    if (this.stale) return true;
    if (!this.goals) return this.stage.moving && this.tags.length > 0 && this.sketchDrawn !== this.stage.sketch.version;
    const arrived = this.axes?.every((axis, k) => this.goals && same(axis.range, this.goals[k]));
    return !this.stage.moving || !arrived || (this.tags.length > 0 && this.sketchDrawn !== this.stage.sketch.version);
  }

  measure() {
    return (this.measured ??= [this.element.clientWidth, this.element.clientHeight]);
  }

  /** @param {import("./figure.js").Parts} parts @param {DataView} view */
  show(parts, view) {
    this.figure = patched(this.figure, parts, view);
    this.tags = this.figure.data.flatMap((trace) => trace.live ?? []);
    this.prepared = null;
    this.stale = true;
  }

  /** Have plotly draw it afresh. */
  invalidate() {
    this.prepared = null;
    this.stale = true;
    if (this.drawn) this.drawn.size = "";
    this.stage.redraw();
    this.stage.host.outdated();
  }

  /** @param {any} Plotly @param {number[]} size @param {number} elapsed Milliseconds since the last frame. */
  draw(Plotly, size, elapsed) {
    const { stage } = this;
    const fresh = this.stale;
    this.stale = false;
    this.sketchDrawn = stage.sketch.version;
    this.size = size.join();
    if (!size[0] || !size[1]) return this.endSketch();
    if (!this.prepared) this.stillDrawn = "";
    const prepared = (this.prepared ??= prepare(restyle(this.figure, stage.colours, stage.large)));
    const outdated = this.drawn?.backdrop !== prepared.backdrop || this.drawn.size !== this.size;
    const wanted = this.zoom.ranges(stage.moving);
    if (prepared.sketchable && (stage.moving || (this.goals && !outdated))) {
      const before = prepared.movable ? this.axes : null;
      if (outdated) this.react(Plotly, prepared, wanted, size, true);
      const ranges = (before ?? axesOf(this.graph)).map((axis) => axis.range);
      if (this.sketch(prepared, ranges, wanted, elapsed) || stage.moving) return;
    } else if (!fresh && !this.goals) return;
    this.react(Plotly, prepared, wanted, size, false);
    this.axes = prepared.layout.xaxis && this.graph._fullLayout.xaxis ? axesOf(this.graph) : null;
    this.traces = prepared.data;
    this.endSketch();
  }

  /** @param {any} Plotly @param {Figure & {backdrop: string}} figure @param {(number[] | null)[]} zoomed @param {number[]} size @param {boolean} blank */
  react(Plotly, figure, zoomed, [width, height], blank) {
    const zooms = !this.element.dataset.pick && matchMedia("(pointer: fine)").matches;
    /** @type {Figure["layout"]} */
    const layout = { ...figure.layout, width, height, dragmode: zooms && "zoom" };
    // Copies, because plotly writes a viewer's zoom into what it is given.
    SIDES.forEach((side, k) => {
      const range = zoomed[k] ?? layout[side]?.range;
      if (layout[side]) layout[side] = { ...layout[side], ...(range && { range: [...range] }) };
    });
    // Under a sketch plotly's own curves are hidden, so it is spared their points.
    const data = figure.data.map((trace) =>
      blank && isScatter(trace) ? { ...trace, x: [null], y: [null] } : withinReach(trace, layout),
    );
    Plotly.react(this.graph, data, layout, CONFIG);
    if (!this.drawn) this.zoom.listenToPlotly();
    this.drawn = { backdrop: figure.backdrop, size: this.size };
    this.stillDrawn = "";
  }

  /**
   * Draw on the canvases. Returns whether an axis is still on its way.
   * @param {ReturnType<typeof prepare>} figure @param {number[][]} ranges @param {(number[] | null)[]} zoomed @param {number} elapsed
   */
  sketch(figure, ranges, zoomed, elapsed) {
    const { layout } = figure;
    const moved = (/** @type {Trace} */ trace) => ({
      ...trace,
      ...(trace.live && this.stage.sketch.points(trace.live, ranges)),
    });
    this.traces = figure.data.filter(isScatter).map(moved);
    const goals = ranges.map((range, k) =>
      figure.movable ? (zoomed[k] ?? this.goal(k, layout[SIDES[k]], range)) : range,
    );
    const plotlys = axesOf(this.graph);
    const axes = plotlys.map((axis, k) => ({ ...axis, range: gliding(ranges[k], goals[k], elapsed) }));
    this.goals = goals;
    this.axes = axes;

    const split = this.traces.findIndex((trace) => trace.live);
    const [still, moving] = split < 0 ? [this.traces, []] : [this.traces.slice(0, split), this.traces.slice(split)];
    const placed = JSON.stringify(axes);
    if (this.stillDrawn !== placed) {
      this.stillDrawn = placed;
      const pen = cleared(this.canvases.still, [0, 0, ...this.size.split(",").map(Number)]);
      axes.forEach((axis, k) => {
        const own = !same(axis.range, plotlys[k].range);
        this.element.classList.toggle(`own-${SIDES[k]}`, own);
        if (own) drawTicks(pen, axis, axes[1 - k], layout[SIDES[k]], layout.font);
      });
      drawTraces(pen, still, axes, layout.font);
    }
    drawTraces(cleared(this.canvases.moving, areaOf(axes)), moving, axes, layout.font);
    this.element.classList.add("sketched");
    return axes.some((axis, k) => axis.range !== goals[k]);
  }

  /** During a drag an axis keeps its range, until a curve leaves it. @param {number} k @param {any} axis @param {number[]} shown */
  goal(k, axis, shown) {
    const { sketch, moving } = this.stage;
    const held = this.goals?.[k] ?? shown;
    if (!moving) return axis.range;
    if (this.carrying) return held;
    if (k === 0 && this.timed && sketch.leading && sketch.run) return [axis.range[0], sketch.run.scenario.end];
    // Python marks limits that are chosen, not fitted to a curve.
    if (axis.constrain === "range") return axis.range;
    const curves = this.traces.filter((trace) => HELD.has(trace.live?.kind));
    return curves.length ? holding(held, extent(curves.flatMap((trace) => extent(k ? trace.y : trace.x)))) : axis.range;
  }

  endSketch() {
    this.goals = null;
    this.element.classList.remove("sketched", ...SIDES.map((side) => `own-${side}`));
  }

  /** The plot as a data URL. It is always light, for paper and slides. @param {string} format "svg" or "png". */
  async picture(format) {
    const Plotly = await this.stage.plotly;
    const { data, layout } = restyle(this.figure, {}, false);
    const figure = { data, layout: { ...layout, paper_bgcolor: "#fff" }, config: CONFIG };
    return /** @type {string} */ (
      await Plotly.toImage(figure, { format, width: 800, height: 500, scale: format === "png" ? 2 : 1 })
    );
  }

  /** @param {string} format */
  async save(format) {
    saveAs(`coevo-${this.element.dataset.key?.replace("plot:", "")}.${format}`, await this.picture(format));
  }

  destroy() {
    this.observer.disconnect();
    if (this.drawn) this.stage.plotly.then((Plotly) => Plotly.purge(this.graph));
  }
}

/** What need be worked out only once for each figure. @param {Figure} figure */
function prepare(figure) {
  return { ...figure, backdrop: backdrop(figure), sketchable: sketchable(figure), movable: movable(figure) };
}

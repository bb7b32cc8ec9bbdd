// All that moves without Python: the plots, drawn once a frame, and the sliders that follow the sketch.
// It knows nothing of the connection, and reaches Python only through its host.
import { listenForMarks, placeMarks } from "./marks.js";
import { Plot } from "./plot.js";
import { Sketch } from "./sketch.js";
import { drawTimes } from "./timeline.js";

/**
 * @typedef {object} Action Something that the viewer did.
 * @property {string} key The `data-key` of the control.
 * @property {unknown} value
 * @property {boolean} [dragging] Whether more will follow.
 * @property {import("./model.js").Changes} [changes] What it does to the scenario, where the browser can tell.
 * @property {ArrayBuffer[]} [buffers]
 *
 * @typedef {object} Host
 * @property {(action: Action) => void} report
 * @property {() => void} interrupt Ends Play and any slider's drag, before something else begins.
 * @property {(time: number) => void} moveCursor
 * @property {() => void} askForRun
 * @property {() => void} outdated Called when a plot must be drawn again for a reason of the browser's own.
 * @property {() => void} drawn Called after each frame.
 */

// In milliseconds. After a pause, an axis glides as if one frame had passed.
const [USUAL_FRAME, LONGEST_FRAME] = [17, 100];

export class Stage {
  /** @param {HTMLElement} root @param {Promise<any>} plotly @param {Host} host @param {AbortSignal} signal */
  constructor(root, plotly, host, signal) {
    this.root = root;
    this.plotly = plotly;
    this.host = host;
    /** @type {any} */
    this.Plotly = null;
    /** @type {Map<Element, Plot>} */
    this.plots = new Map();
    this.sketch = new Sketch(host.askForRun);
    /** From the first change of a drag until Python has answered the last. */
    this.moving = false;
    /** @type {Record<string, string>} */
    this.colours = {};
    this.large = false;
    /** The time under the pointer. @type {number | null} */
    this.hover = null;
    /** @type {import("./zooming.js").Window} */
    this.timeZoom = null;
    /** The sliders that show the sketch's value, not Python's. @type {Set<HTMLInputElement>} */
    this.mirrored = new Set();
    /** The model whose code the browser has run once, which makes its first drag as quick as the rest. @type {unknown} */
    this.warmed = null;
    this.calm = matchMedia("(prefers-reduced-motion: reduce)");
    this.frame = 0;
    this.lastFrame = 0;
    plotly.then((Plotly) => {
      this.Plotly = Plotly;
      this.redraw();
    });
    listenForMarks(this, signal);
    signal.addEventListener("abort", () => {
      cancelAnimationFrame(this.frame);
      this.plots.forEach((plot) => plot.destroy());
      this.plots.clear();
    });
  }

  get drawing() {
    return [...this.plots.values()].some((plot) => plot.needsDrawing);
  }

  /** Whether the plots can follow the viewer's changes with no help. */
  get drawsAlone() {
    const drawable = [...this.plots.values()].every((plot) => !plot.tags.length || plot.prepared?.sketchable !== false);
    return drawable && this.showsRun && (this.sketch.able || !this.sketch.ahead);
  }

  get showsRun() {
    return [...this.plots.values()].some(({ tags }) => tags.some(({ kind }) => kind !== "here"));
  }

  /** The element's plot, made now if need be. @param {HTMLElement} element */
  plotOf(element) {
    const plot = this.plots.get(element) ?? new Plot(element, this);
    this.plots.set(Object.assign(element, { plot }), plot);
    return plot;
  }

  /** @param {Element | null} figure */
  plotIn(figure) {
    const element = figure?.querySelector("coevo-plot");
    return element ? this.plots.get(element) : undefined;
  }

  /** Let go of the plots that have left the page. */
  sweep() {
    for (const [element, plot] of this.plots) {
      if (this.root.contains(element)) continue;
      plot.destroy();
      this.plots.delete(element);
      this.hover = null;
    }
  }

  /** @param {Record<string, string>} colours @param {boolean} large */
  restyle(colours, large) {
    this.colours = colours;
    this.large = large;
    this.plots.forEach((plot) => plot.invalidate());
  }

  /** @param {Action} action */
  follow({ dragging, changes }) {
    if (changes) this.sketch.change(changes);
    this.moving ||= Boolean(dragging || (changes && this.sketch.base));
    this.redraw();
  }

  /** Python has answered everything, so its picture takes over. */
  settle() {
    this.moving = false;
    this.sketch.settle();
    for (const slider of this.mirrored)
      slider.setAttribute("aria-valuetext", /** @type {any} */ (slider).given["aria-valuetext"]);
    this.mirrored.clear();
    this.root.dispatchEvent(new CustomEvent("coevo-settled"));
  }

  /** @param {number | null} time */
  hoverAt(time) {
    if (time === this.hover) return;
    this.hover = time;
    this.redraw();
  }

  /** @param {import("./zooming.js").Window} zoom */
  zoomTime(zoom) {
    if (zoom === this.timeZoom) return;
    this.timeZoom = zoom;
    this.plots.forEach((plot) => plot.timed && plot.invalidate());
  }

  zoomOut() {
    this.zoomTime(null);
    this.plots.forEach((plot) => plot.zoom.out());
  }

  redraw() {
    this.frame ||= requestAnimationFrame((now) => {
      this.frame = 0;
      this.draw(now - this.lastFrame < LONGEST_FRAME ? now - this.lastFrame : USUAL_FRAME);
      this.lastFrame = now;
      this.host.drawn();
    });
  }

  /** @param {number} elapsed */
  draw(elapsed) {
    if (!this.Plotly) return;
    const { sketch } = this;
    const { run } = sketch;
    const plots = [...this.plots.values()];
    const tags = plots.flatMap((plot) => plot.tags);
    const marksTime = this.hover !== null || this.timeZoom !== null || sketch.time > 0;
    const needed = this.moving || sketch.lean || sketch.working || sketch.alone || marksTime;
    const warming = this.warmed !== sketch.model && sketch.able && !this.drawing;
    if (warming) this.warmed = sketch.model;
    if ((needed || warming) && this.showsRun) sketch.work(tags);

    const due = plots.filter((plot) => plot.needsDrawing);
    // Measuring all before drawing any saves the browser a layout for each.
    for (const plot of due) if (plot.stale) plot.measured = null;
    const sizes = due.map((plot) => plot.measure());
    const instant = this.calm.matches;
    due.forEach((plot, k) => plot.draw(this.Plotly, sizes[k], instant ? Infinity : elapsed));
    for (const plot of plots) {
      drawTimes(plot);
      placeMarks(plot);
      plot.element.classList.toggle("current", this.moving && this.isCurrent(plot));
    }
    if (this.moving) this.mirror();
    if (due.length || sketch.run !== run) this.root.dispatchEvent(new CustomEvent("coevo-drawn", { bubbles: true }));
    // One more frame after any drawing, for a run that was finished or made possible meanwhile.
    if (due.length || sketch.working) this.redraw();
  }

  /** Whether nothing on a plot waits for Python. @param {Plot} plot */
  isCurrent({ tags, timed, figure }) {
    const { changes, leading, model } = this.sketch;
    const [mark] = tags;
    if (tags.length === 1 && mark.kind === "here") {
      // Regions depend on neither the start nor their own axes.
      const apart = [mark.x, mark.y, "t_end", ...(model?.states ?? [])];
      return Object.keys(changes).length > 0 && Object.keys(changes).every((name) => apart.includes(name));
    }
    return leading && (timed || figure.data.every((trace) => trace.live));
  }

  /** Make each slider, and its typed value, say what the plots show. */
  mirror() {
    const { base, scenario, changes, time } = this.sketch;
    if (!base || !scenario) return;
    for (const slider of /** @type {NodeListOf<HTMLInputElement>} */ (this.root.querySelectorAll("input[data-sets]"))) {
      const name = String(slider.dataset.sets);
      const value = name === "time" ? time : (changes[name] ?? scenario.read(name));
      if (name in changes || (name !== "time" && !Object.is(value, base.read(name)))) this.mirrored.add(slider);
      // One in a closed fold is left until the release, which spares the browser some layout.
      if (!this.mirrored.has(slider) || !Number.isFinite(value) || slider.closest("details:not([open])")) continue;
      const text = String(Number(value.toPrecision(6)));
      const typed = slider.closest(".slider")?.querySelector("input.number");
      if (typed instanceof HTMLInputElement && typed.value !== text) typed.value = text;
      slider.setAttribute("aria-valuetext", text);
      if (!slider.hasAttribute("data-held"))
        slider.valueAsNumber = "log" in slider.dataset ? Math.max(Math.log10(value), Number(slider.min)) : value;
    }
  }
}

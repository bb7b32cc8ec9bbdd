// Time, shared by the plots of a run: the hover, the cursor, the zoomed stretch and the events.
import { sharesOf, valueAt } from "./axes.js";
import { areaOf, cleared, drawTraces } from "./canvas.js";
import { OF_RUN, upright } from "./traces.js";

/**
 * @typedef {import("./plot.js").Plot} Plot
 * @typedef {import("./canvas.js").Trace} Trace
 */

// In pixels: a press that moves further is a zoom, not a click.
const CLICK_SLOP = 4;

/** @param {Plot} plot */
export function listenForTime(plot) {
  const { element, stage } = plot;
  const timeAt = (/** @type {MouseEvent} */ event) => {
    if (!plot.timed || !plot.axes || element.dataset.pick) return null;
    const shares = sharesOf(plot.axes, element, event);
    return shares.every((share) => share >= 0 && share <= 1) ? valueAt(plot.axes[0], shares[0]) : null;
  };
  element.addEventListener("pointermove", (event) => stage.hoverAt(event.buttons ? null : timeAt(event)));
  element.addEventListener("pointerleave", () => stage.hoverAt(null));
  element.addEventListener("pointerdown", (down) => {
    const time = timeAt(down);
    if (time === null || down.button) return;
    const finish = (/** @type {PointerEvent} */ up) => {
      const still = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < CLICK_SLOP;
      if (still && up.pointerId === down.pointerId) stage.host.moveCursor(time);
    };
    // Plotly covers the page during a press, so the release does not come here.
    window.addEventListener("pointerup", finish, { once: true });
  });
}

/** Draw over a plot all that marks a time on it. @param {Plot} plot */
export function drawTimes(plot) {
  const traces =
    plot.axes && plot.prepared?.sketchable ? timeMarks(plot, plot.axes, plot.prepared.layout.font.color) : [];
  const { overlay } = plot.canvases;
  overlay.hidden = !traces.length;
  if (plot.axes && traces.length)
    drawTraces(cleared(overlay, areaOf(plot.axes)), traces, plot.axes, plot.prepared?.layout.font);
}

/** @param {Plot} plot @param {import("./axes.js").Axis[]} axes @param {string} ink @returns {Trace[]} */
function timeMarks(plot, [{ range: across }, { range: up }], ink) {
  const { sketch, hover, timeZoom } = plot.stage;
  const { run, scenario } = sketch;
  const tagged = (/** @type {string} */ kind) => plot.tags.some((tag) => tag.kind === kind);
  // Python adds the cursor's own traces once it has heard of it. A live page never does.
  const cursor = sketch.time > 0 && !tagged("now") ? sketch.time : null;
  const times = [hover, cursor].flatMap((time) => time ?? []);
  const line = (/** @type {number} */ time, /** @type {string} */ dash, /** @type {number} */ opacity) => ({
    ...upright(time, up),
    mode: "lines",
    line: { color: ink, width: 1, dash },
    opacity,
  });
  /** @type {Trace[]} */
  const marks = [];
  if (plot.timed) {
    marks.push(...times.map((time) => line(time, "solid", 0.4)));
    if (!tagged("event")) marks.push(...(scenario?.events ?? []).map(({ time }) => line(time, "dot", 0.7)));
  }
  if (!run) return marks;
  // A curve may be drawn in several parts, and is marked once.
  const curves = new Map(
    plot.traces
      .filter(({ live }) => live?.kind === "path" && !live.of && !live.origin)
      .map((trace) => [`${trace.live.x} ${trace.live.y}`, trace]),
  );
  for (const {
    live,
    line: { color, width },
  } of curves.values()) {
    if (timeZoom && !plot.timed) {
      const part = timeZoom.range.map((time) => time / run.scenario.end);
      const stretch = OF_RUN.path({ ...live, part }, run, { time: 0, across, up });
      marks.push({ ...stretch, mode: "lines", line: { color, width: 4 * width }, opacity: 0.4 });
    }
    for (const time of times) {
      const marker = { color, size: 9, line: { color: ink, width: 1.5 } };
      marks.push({ ...OF_RUN.now({ ...live, rare: 0 }, run, { time, across, up }), mode: "markers", marker });
    }
  }
  return marks;
}

// The handles of a scenario's events, above a time plot. `plot.py` makes them; this places and moves them.
import { pixelOf } from "./axes.js";
import { KEYS_SETTLE_AFTER } from "./inputs.js";

/** @typedef {import("./stage.js").Stage} Stage */

/** In steps of about a hundredth of the time on show. @type {Record<string, number>} */
const KEYS = {
  ArrowLeft: -1,
  ArrowDown: -1,
  ArrowRight: 1,
  ArrowUp: 1,
  PageDown: -10,
  PageUp: 10,
  Home: -Infinity,
  End: Infinity,
};
// In pixels: the least width that leaves a handle something to hold, the room that most labels need, and the most.
const [NARROWEST, ROOMY, WIDEST] = [52, 140, 220];

/** @param {Element | null} within @returns {HTMLElement[]} */
const gripsIn = (within) =>
  [...(within?.querySelectorAll(".grip") ?? [])].filter((grip) => grip instanceof HTMLElement);

/** @param {Stage} stage @param {HTMLElement} grip @returns {number} */
const timeOf = (stage, grip) =>
  stage.sketch.changes[`event ${grip.dataset.event}`] ?? Number(grip.getAttribute("aria-valuenow"));

/** @param {import("./plot.js").Plot} plot */
export function placeMarks({ element, axes, stage }) {
  if (!axes) return;
  const [axis] = axes;
  const edge = axis.offset + axis.length;
  // One that is off the plot waits at the edge, where it can still be reached.
  const marks = gripsIn(element.closest("figure"))
    .map((grip) => ({
      mark: /** @type {HTMLElement} */ (grip.parentElement),
      pixel: pixelOf(axis, timeOf(stage, grip)),
    }))
    .map((one) => ({ ...one, at: Math.max(axis.offset, Math.min(edge, one.pixel)) }))
    .sort((a, b) => a.pixel - b.pixel);
  let taken = 0;
  marks.forEach(({ mark, pixel, at }, k) => {
    const next = marks[k + 1]?.at ?? edge;
    // A neighbour at the right edge can only point this way.
    const shared = k + 1 < marks.length && edge - next < ROOMY;
    const [before, after] = [at - taken, (next - at) / (shared ? 2 : 1)];
    const leftward = after < ROOMY && before > after;
    const room = Math.max(NARROWEST, leftward ? before : Math.min(after, WIDEST));
    taken = leftward ? at : at + room;
    mark.toggleAttribute("data-leftward", leftward);
    mark.toggleAttribute("data-outside", Math.abs(at - pixel) > 1);
    mark.style.cssText = `left:${at}px;--room:${room}px`;
  });
}

/** @param {Stage} stage @param {AbortSignal} signal */
export function listenForMarks(stage, signal) {
  const { root } = stage;
  /** @type {{grip: HTMLElement, time: number} | null} */
  let moved = null;
  let timer = 0;

  const axisOf = (/** @type {HTMLElement} */ grip) => stage.plotIn(grip.closest("figure"))?.axes?.[0];
  const rounded = (/** @type {number} */ time, /** @type {number} */ step) =>
    Number((Math.round(time / step) * step).toPrecision(12));
  const stepOf = (/** @type {number[]} */ [low, high], /** @type {number} */ count) =>
    10 ** Math.round(Math.log10((high - low) / count));

  const move = (/** @type {HTMLElement} */ grip, /** @type {number} */ wanted) => {
    const time = Math.max(0, Math.min(stage.sketch.scenario?.end ?? Infinity, wanted));
    const times = gripsIn(grip.closest(".marks")).map((other) => Number(other.getAttribute("aria-valuenow")));
    const index = Number(grip.dataset.event);
    // Python keeps events in order of time, so until the release it is not told that this one passed another.
    const value = Math.max(times[index - 1] ?? 0, Math.min(times[index + 1] ?? Infinity, time));
    moved = { grip, time };
    stage.host.report({ key: String(grip.dataset.key), value, dragging: true, changes: { [`event ${index}`]: time } });
  };
  const release = () => {
    clearTimeout(timer);
    if (!moved) return;
    const { grip, time } = moved;
    moved = null;
    stage.host.report({ key: String(grip.dataset.key), value: time, dragging: false, changes: {} });
    const followFocus = () => {
      const now = gripsIn(grip.closest(".marks")).find((other) => timeOf(stage, other) === time);
      if (document.activeElement === grip && timeOf(stage, grip) !== time) now?.focus();
    };
    root.addEventListener("coevo-settled", followFocus, { once: true, signal });
  };

  const grab = (/** @type {PointerEvent} */ down) => {
    const grip = down.target instanceof Element && down.target.closest(".grip");
    const axis = grip instanceof HTMLElement && axisOf(grip);
    if (!axis || down.button) return;
    const [low, high] = axis.range;
    const from = Math.max(low, Math.min(high, timeOf(stage, grip)));
    const held = new AbortController();
    stage.host.interrupt();
    grip.setPointerCapture(down.pointerId);
    const follow = (/** @type {PointerEvent} */ { clientX }) =>
      move(grip, rounded(from + ((clientX - down.clientX) * (high - low)) / axis.length, stepOf(axis.range, 1000)));
    grip.addEventListener("pointermove", follow, { signal: held.signal });
    const letGo = () => {
      held.abort();
      release();
    };
    grip.addEventListener("lostpointercapture", letGo, { signal: held.signal });
  };

  const press = (/** @type {KeyboardEvent} */ event) => {
    const grip = event.target;
    const axis = grip instanceof HTMLElement && grip.matches(".grip") && axisOf(grip);
    if (!axis) return;
    if (event.key in KEYS) {
      if (!moved) stage.host.interrupt();
      const step = stepOf(axis.range, 100);
      move(grip, rounded(timeOf(stage, grip) + KEYS[event.key] * step, step));
      clearTimeout(timer);
      timer = setTimeout(release, KEYS_SETTLE_AFTER);
    } else if (event.key === "Delete" || event.key === "Backspace") {
      release();
      stage.plotIn(grip.closest("figure"))?.element.focus();
      grip.parentElement?.querySelector("button")?.click();
    } else return;
    event.preventDefault();
    event.stopPropagation();
  };

  root.addEventListener("pointerdown", grab, { signal });
  root.addEventListener("keydown", press, { signal });
  root.addEventListener("focusout", ({ target }) => target === moved?.grip && release(), { signal });
}

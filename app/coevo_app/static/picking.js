// Choosing a point on a plot, by pointer or by keyboard.
import { sharesOf, valueAt } from "./axes.js";
import { carriedTo } from "./traces.js";

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const clamp = (/** @type {number} */ share) => Math.max(0, Math.min(1, share));

/** @param {import("./plot.js").Plot} plot */
export function listenForPicks(plot) {
  const { element, stage } = plot;
  const cursor = Object.assign(document.createElement("span"), { className: "cursor", hidden: true });
  cursor.setAttribute("aria-live", "polite");
  element.append(cursor);
  let at = [0.5, 0.5];
  let pressed = false;

  const axes = () => plot.axes ?? [];
  const point = () => axes().map((axis, k) => Number(valueAt(axis, at[k]).toPrecision(4)));
  const drags = (/** @type {PointerEvent} */ event) => element.dataset.pick === "drag" && event.pointerType !== "touch";
  const pick = (/** @type {boolean} */ dragging) => {
    const mark = element.dataset.pick === "drag" && plot.tags.find((tag) => tag.kind === "here");
    const { scenario } = stage.sketch;
    // The axes hold still under the pointer.
    plot.carrying = dragging;
    const changes = mark && scenario ? carriedTo(mark, scenario, point()) : undefined;
    stage.host.report({ key: String(element.dataset.key), value: point(), dragging, changes });
  };

  element.addEventListener("pointerdown", (event) => {
    if (!element.dataset.pick || !plot.axes || event.button) return;
    if (sharesOf(axes(), element, event).some((share) => share !== clamp(share))) return;
    pressed = true;
    cursor.hidden = true;
    stage.host.interrupt();
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    if (!pressed || !drags(event)) return;
    at = sharesOf(axes(), element, event).map(clamp);
    pick(true);
  });
  element.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    pressed = false;
    at = sharesOf(axes(), element, event).map(clamp);
    pick(false);
  });
  element.addEventListener("pointercancel", () => {
    if (plot.carrying) pick(false);
    pressed = false;
  });

  element.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    if (!element.dataset.pick || !plot.axes || !(arrow || event.key === "Enter" || event.key === " ")) return;
    event.preventDefault();
    event.stopPropagation();
    if (arrow) at = at.map((share, k) => clamp(share + arrow[k] * (event.shiftKey ? 0.1 : 0.02)));
    else {
      stage.host.interrupt();
      pick(false);
    }
    const [left, top] = axes().map((axis, k) => axis.offset + at[k] * axis.length);
    Object.assign(cursor, { hidden: false, textContent: point().join(", ") });
    cursor.style.cssText = `left:${left}px;top:${top}px`;
  });
  element.addEventListener("blur", () => (cursor.hidden = true));
}

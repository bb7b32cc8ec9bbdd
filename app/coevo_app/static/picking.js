// Choosing a point on a plot, by pointer or by keyboard.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const clamp = (share) => Math.max(0, Math.min(1, share));

/** `axes()` gives plotly's [xaxis, yaxis] once drawn; `pick(point, dragging)` reports a choice. */
export function listenForPicks(element, axes, pick) {
  const cursor = Object.assign(document.createElement("span"), { className: "cursor", hidden: true });
  cursor.setAttribute("aria-live", "polite");
  element.append(cursor);
  let at = [0.5, 0.5];
  let pressed = null;

  const point = () => axes().map((axis, k) => Number(axis.p2d(at[k] * axis._length).toPrecision(4)));
  const shares = (event) => {
    const box = element.getBoundingClientRect();
    const pixels = [event.clientX - box.left, event.clientY - box.top];
    return axes().map((axis, k) => (pixels[k] - axis._offset) / axis._length);
  };
  const drags = (event) => element.dataset.pick === "drag" && event.pointerType !== "touch";

  element.addEventListener("pointerdown", (event) => {
    if (!element.dataset.pick || !axes() || event.button) return;
    if (shares(event).some((share) => share !== clamp(share))) return;
    pressed = event;
    cursor.hidden = true;
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    if (!pressed || !drags(event)) return;
    at = shares(event).map(clamp);
    pick(point(), true);
  });
  element.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    pressed = null;
    at = shares(event).map(clamp);
    pick(point(), false);
  });
  element.addEventListener("pointercancel", (event) => {
    if (pressed && drags(event)) pick(point(), false);
    pressed = null;
  });

  element.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    if (!element.dataset.pick || !axes() || !(arrow || event.key === "Enter" || event.key === " ")) return;
    event.preventDefault();
    event.stopPropagation();
    if (arrow) at = at.map((share, k) => clamp(share + arrow[k] * (event.shiftKey ? 0.1 : 0.02)));
    else pick(point(), false);
    const [left, top] = axes().map((axis, k) => axis._offset + at[k] * axis._length);
    Object.assign(cursor, { hidden: false, textContent: point().join(", ") });
    cursor.style.cssText = `left:${left}px;top:${top}px`;
  });
  element.addEventListener("blur", () => (cursor.hidden = true));
}

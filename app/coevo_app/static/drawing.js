// The plot on which a student sketches a prediction. `sketching.py` gives its axes and curves.

/**
 * @typedef {{title: string, range: number[]}} PadAxis
 * @typedef {{x: PadAxis, y: PadAxis, before?: number[][], after: number[][]}} Pad Curves are in shares of the axes.
 * @typedef {(number | null)[]} Heights
 * @typedef {{ink: string, faint: string, own: string, truth: string}} Inks
 */

const SAMPLES = 241;
const MARGIN = { left: 52, right: 14, top: 24, bottom: 36 };
// One key press moves the pen this many samples along, or this share of the height.
const [STRIDE, RISE] = [6, 0.05];
const clamp = (/** @type {number} */ value, high = 1) => Math.max(0, Math.min(high, value));

/** @param {Element} canvas @returns {Pad} */
export const padOf = (canvas) => JSON.parse(canvas.getAttribute("data-pad") ?? "");

/** @param {number[]} range */
function ticks([low, high]) {
  const rough = (high - low) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

/**
 * @param {HTMLCanvasElement} canvas @param {Pad} pad @param {number[]} size @param {Inks} inks
 * @param {{sketch?: Heights, revealed?: boolean}} answer @param {number} [penAt] The keyboard's place.
 */
export function drawPad(canvas, pad, [width, height], inks, { sketch = [], revealed }, penAt) {
  const scale = Math.max(2, devicePixelRatio);
  Object.assign(canvas, { width: width * scale, height: height * scale });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(scale, scale);
  const [across, up] = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
  const x = (/** @type {number} */ share) => MARGIN.left + share * across;
  const y = (/** @type {number} */ share) => MARGIN.top + (1 - share) * up;
  /** @param {(number[] | null)[]} points @param {string} ink @param {number} weight @param {number[]} dash */
  const line = (points, ink, weight, dash = []) => {
    Object.assign(pen, { strokeStyle: ink, lineWidth: weight, lineJoin: "round" });
    pen.setLineDash(dash);
    pen.beginPath();
    points.forEach((point, k) => point && pen[points[k - 1] ? "lineTo" : "moveTo"](x(point[0]), y(point[1])));
    pen.stroke();
  };
  /** @param {string} words @param {number} left @param {number} top @param {CanvasTextAlign} textAlign */
  const write = (words, left, top, textAlign, fillStyle = inks.ink) => {
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", textAlign, fillStyle });
    pen.fillText(words, left, top);
  };
  const label = (/** @type {number} */ value) => String(Number(value.toPrecision(6))).replace("-", "−");
  const share = (/** @type {number} */ value, /** @type {number[]} */ [low, high]) => (value - low) / (high - low);

  pen.strokeStyle = inks.faint;
  pen.strokeRect(x(0), y(1), across, up);
  for (const tick of ticks(pad.x.range)) write(label(tick), x(share(tick, pad.x.range)), y(0) + 10, "center");
  for (const tick of ticks(pad.y.range)) write(label(tick), x(0) - 4, y(share(tick, pad.y.range)), "right");
  write(pad.x.title, x(0.5), height - 8, "center");
  pen.save();
  pen.rotate(-Math.PI / 2);
  write(pad.y.title, -y(0.5), 8, "center");
  pen.restore();

  const drawn = sketch.map((level, k) => (level === null ? null : [k / (SAMPLES - 1), level]));
  /** @type {[string, (number[] | null)[] | undefined, string, number, number[]][]} */
  const curves = [
    ["before", pad.before, inks.faint, 1, []],
    ["your sketch", drawn, inks.own, 2.5, [6, 3]],
    ["true curve", revealed ? pad.after : undefined, inks.truth, 2, []],
  ];
  let left = 0;
  for (const [name, points, ink, weight, dash] of curves) {
    if (!points) continue;
    line(points, ink, weight, dash);
    const level = 1 + 12 / up;
    line(
      [0, 18].map((offset) => [(left + offset) / across, level]),
      ink,
      weight,
      dash,
    );
    write(name, x(0) + left + 22, y(level), "left");
    left += pen.measureText(name).width + 32;
  }
  if (penAt === undefined) return;
  pen.fillStyle = inks.own;
  pen.beginPath();
  pen.arc(x(penAt / (SAMPLES - 1)), y(sketch[penAt] ?? pad.after[0][1]), 5, 0, 2 * Math.PI);
  pen.fill();
}

/** @param {Heights | undefined} sketch @param {number[]} from @param {number[]} to Each a sample and a height. */
export function withStroke(sketch, [first, low], [last, high]) {
  const heights = sketch?.length ? [...sketch] : Array(SAMPLES).fill(null);
  for (let k = Math.min(first, last); k <= Math.max(first, last); k++) {
    const level = first === last ? high : low + ((high - low) * (k - first)) / (last - first);
    heights[k] = Number(level.toFixed(3));
  }
  return heights;
}

/** The sample and height under the pointer. @param {Element} canvas @param {PointerEvent} event */
export function pointed(canvas, { clientX, clientY }) {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const across = clamp((clientX - left - MARGIN.left) / (width - MARGIN.left - MARGIN.right));
  const up = 1 - clamp((clientY - top - MARGIN.top) / (height - MARGIN.top - MARGIN.bottom));
  return [Math.round(across * (SAMPLES - 1)), up];
}

/** The stroke that an arrow key makes, if it is one. @param {Pad} pad @param {Heights} sketch @param {number} at @param {string} key */
export function keyed(pad, sketch, at, key) {
  const level = sketch[at] ?? pad.after[0][1];
  if (key === "ArrowUp" || key === "ArrowDown") {
    const back = Math.max(0, at - STRIDE);
    const to = [at, clamp(level + (key === "ArrowUp" ? RISE : -RISE))];
    return [at ? [back, sketch[back] ?? level] : to, to];
  }
  if (key !== "ArrowLeft" && key !== "ArrowRight") return null;
  const next = clamp(at + (key === "ArrowRight" ? STRIDE : -STRIDE), SAMPLES - 1);
  const known = sketch[next] ?? null;
  return [known === null ? [at, level] : [next, known], [next, known ?? level]];
}

/** Where the pen is, for a screen reader. @param {Pad} pad @param {number[]} point */
export function spoken({ x, y }, [at, level]) {
  const value = (/** @type {number[]} */ [low, high], /** @type {number} */ share) =>
    Number((low + share * (high - low)).toPrecision(3));
  return `${x.title} ${value(x.range, at / (SAMPLES - 1))}, ${y.title} ${value(y.range, level)}`;
}

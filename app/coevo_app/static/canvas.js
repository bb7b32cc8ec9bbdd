// The cheap path of a drag: scatter traces drawn on a canvas over plotly's axes.
import { pixelOf, scaleOf, ticksOf } from "./axes.js";

/**
 * @typedef {import("./axes.js").Axis} Axis
 * @typedef {Record<string, any>} Trace As plotly takes it, with its tag, if any, under `live`.
 * @typedef {CanvasRenderingContext2D} Pen
 * @typedef {{size: number, family: string, color: string}} Font
 */

/** @type {Record<string, number[]>} */
const DASHES = { dot: [1, 1], dash: [3, 3], longdash: [5, 5], dashdot: [3, 1, 1, 1], longdashdot: [5, 2, 1, 2] };
/** @type {Record<string, string>} */
const ESCAPES = { lt: "<", gt: ">", amp: "&", "#36": "$", "#37": "%" };
const ARM = 0.566;
/** @type {Record<string, number[][]>} */
const SHAPES = {
  square: [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ],
  diamond: [
    [0, -1.3],
    [1.3, 0],
    [0, 1.3],
    [-1.3, 0],
  ],
  "triangle-up": [
    [0, -1],
    [1.15, 0.5],
    [-1.15, 0.5],
  ],
  "triangle-down": [
    [0, 1],
    [1.15, -0.5],
    [-1.15, -0.5],
  ],
  arrow: [
    [0, 0],
    [-0.618, 1.902],
    [0.618, 1.902],
  ],
  x: [
    [0, 1],
    [1, 2],
    [2, 1],
    [1, 0],
    [2, -1],
    [1, -2],
    [0, -1],
    [-1, -2],
    [-2, -1],
    [-1, 0],
    [-2, 1],
    [-1, 2],
  ].map((corner) => corner.map((value) => ARM * value)),
  "x-thin": [
    [0, 0],
    [1, 1],
    [-1, -1],
    [0, 0],
    [1, -1],
    [-1, 1],
  ],
};
// In pixels: how far a point may lie from the line that is drawn in its place, and from the plot.
const [STRAYING, FURTHEST] = [0.25, 1e6];

/** @param {Trace} trace */
export const isScatter = (trace) => (trace.type ?? "scatter") === "scatter";

/** Whether the canvas can draw a scatter trace as plotly would. @param {Trace} trace */
export function canDraw(trace) {
  const { symbol = "circle", color } = trace.marker ?? {};
  const shape = typeof symbol === "string" ? symbol.replace(/-open$/, "") : "";
  return (
    (shape === "circle" || shape in SHAPES) &&
    typeof (color ?? "") === "string" &&
    [undefined, "toself"].includes(trace.fill) &&
    Boolean(trace.mode && trace.x && trace.y && !trace.xaxis && !trace.yaxis)
  );
}

/** An empty canvas that covers a box of its plot. @param {HTMLCanvasElement} canvas @param {number[]} box Left, top, width, height. */
export function cleared(canvas, box) {
  const ratio = window.devicePixelRatio || 1;
  const covers = [...box, ratio].join();
  if (canvas.dataset.covers !== covers) {
    canvas.dataset.covers = covers;
    Object.assign(canvas, { width: Math.round(box[2] * ratio), height: Math.round(box[3] * ratio) });
    canvas.style.cssText = ["left", "top", "width", "height"].map((side, k) => `${side}:${box[k]}px`).join(";");
  }
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.setTransform(ratio, 0, 0, ratio, -box[0] * ratio, -box[1] * ratio);
  pen.clearRect(box[0], box[1], box[2] + 1, box[3] + 1);
  return pen;
}

/** The box of the plotting area. @param {Axis[]} axes */
export const areaOf = ([across, up]) => [across.offset, up.offset, across.length, up.length];

/** Grid lines and tick labels. @param {Pen} pen @param {Axis} axis @param {Axis} other @param {any} style @param {Font} font */
export function drawTicks(pen, axis, other, style, font) {
  Object.assign(pen, { font: `${font.size}px ${font.family}`, textAlign: axis.upright ? "right" : "center" });
  pen.textBaseline = "alphabetic";
  for (const { value, text } of ticksOf(axis, style)) {
    const at = pixelOf(axis, value);
    pen.fillStyle = style.showgrid === false ? "transparent" : style.gridcolor;
    if (axis.upright) pen.fillRect(other.offset, Math.floor(at), other.length, 1);
    else pen.fillRect(Math.floor(at), other.offset, 1, other.length);
    pen.fillStyle = font.color;
    if (axis.upright) pen.fillText(text, other.offset - 3.9, at + 0.35 * font.size);
    else pen.fillText(text, at, other.offset + other.length + 3.9 + font.size);
  }
}

/** @param {Pen} pen @param {Trace[]} traces @param {Axis[]} axes @param {Font} font */
export function drawTraces(pen, traces, axes, font) {
  const [left, top, width, height] = areaOf(axes);
  pen.save();
  pen.beginPath();
  pen.rect(left, top, width, height);
  pen.clip();
  pen.lineJoin = "bevel";
  for (const trace of traces) {
    const [x, y] = [toPixels(trace.x, axes[0]), toPixels(trace.y, axes[1])];
    pen.globalAlpha = trace.opacity ?? 1;
    if (trace.mode.includes("lines") || trace.fill) drawLine(pen, trace, x, y);
    if (trace.mode.includes("markers")) drawMarkers(pen, trace.marker ?? {}, x, y);
    if (trace.mode.includes("text")) drawText(pen, trace, x, y, font);
  }
  pen.restore();
}

// Reused, since a drag would otherwise allocate megabytes a frame.
const scratch = [new Float64Array(0), new Float64Array(0)];

/** Valid until the next call for the same side. @param {(number | null)[] | Float64Array} values @param {Axis} axis */
function toPixels(values, axis) {
  const side = Number(axis.upright);
  if (scratch[side].length < values.length) scratch[side] = new Float64Array(2 * values.length);
  const pixels = scratch[side].subarray(0, values.length);
  pixels.set(Array.isArray(values) ? values.map((value) => value ?? NaN) : values);
  const { slope, origin } = scaleOf(axis);
  place(axis.log ? pixels.map(Math.log10) : pixels, slope, origin, axis.offset, pixels);
  return pixels;
}

/** @param {Float64Array} values @param {number} slope @param {number} origin @param {number} offset @param {Float64Array} out */
function place(values, slope, origin, offset, out) {
  for (let k = 0; k < values.length; k++) {
    const pixel = slope * (values[k] - origin);
    if (pixel > -FURTHEST && pixel < FURTHEST) out[k] = offset + pixel;
    else out[k] = Number.isFinite(values[k]) ? Math.sign(pixel) * FURTHEST : NaN;
  }
}

/** The last point that a straight line from `from` can reach without missing any on the way. Strokes cost by the point. */
function straightFrom(/** @type {Float64Array} */ x, /** @type {Float64Array} */ y, /** @type {number} */ from) {
  let dx = 0;
  let dy = 0;
  let reached = 0;
  let k = from + 1;
  for (; k < x.length; k++) {
    const u = x[k] - x[from];
    const v = y[k] - y[from];
    if (Number.isNaN(u + v)) break;
    if (reached) {
      const along = u * dx + v * dy;
      if (along < reached - STRAYING || Math.abs(u * dy - v * dx) > 2 * STRAYING) break;
      reached = Math.max(reached, along);
    } else if (u * u + v * v > STRAYING ** 2) {
      reached = Math.sqrt(u * u + v * v);
      dx = u / reached;
      dy = v / reached;
    }
  }
  return k - 1;
}

/** @param {Pen} pen @param {Trace} trace @param {Float64Array} x @param {Float64Array} y */
function drawLine(pen, trace, x, y) {
  pen.beginPath();
  for (let k = 0; k < x.length; k++) {
    if (Number.isNaN(x[k] + y[k])) continue;
    pen.moveTo(x[k], y[k]);
    for (let next; (next = straightFrom(x, y, k)) > k; k = next) pen.lineTo(x[next], y[next]);
  }
  if (trace.fill) {
    pen.fillStyle = trace.fillcolor;
    pen.fill("evenodd");
  }
  const { color, width = 2, dash } = trace.line ?? {};
  if (!width || !trace.mode.includes("lines")) return;
  pen.setLineDash((DASHES[dash] ?? []).map((length) => length * Math.max(width, 3)));
  pen.strokeStyle = color;
  pen.lineWidth = width;
  pen.stroke();
}

/** @param {Pen} pen @param {any} marker @param {Float64Array} x @param {Float64Array} y */
function drawMarkers(pen, marker, x, y) {
  const { symbol = "circle", size = 6, color, line = {}, angleref } = marker;
  const open = symbol.endsWith("-open");
  const corners = SHAPES[symbol.replace(/-open$/, "")];
  pen.setLineDash([]);
  pen.fillStyle = color;
  pen.strokeStyle = open ? color : line.color;
  pen.lineWidth = line.width || 1;
  for (let k = 0; k < x.length; k++) {
    const radius = (size[k] ?? size) / 2;
    if (!radius || Number.isNaN(x[k] + y[k])) continue;
    const turn = angleref === "previous" ? Math.atan2(x[k] - x[k - 1], y[k - 1] - y[k]) : 0;
    const [cos, sin] = [radius * Math.cos(turn), radius * Math.sin(turn)];
    pen.beginPath();
    if (corners) for (const [u, v] of corners) pen.lineTo(x[k] + u * cos - v * sin, y[k] + u * sin + v * cos);
    else pen.arc(x[k], y[k], radius, 0, 2 * Math.PI);
    pen.closePath();
    if (!open) pen.fill();
    if (open || line.width) pen.stroke();
  }
}

/** Undoes `style.plain`. @param {string} text */
const unescaped = (text) => text.replace(/&(lt|gt|amp|#36|#37);/g, (_, name) => ESCAPES[name]);

/** @param {Pen} pen @param {Trace} trace @param {Float64Array} x @param {Float64Array} y @param {Font} pageFont */
function drawText(pen, trace, x, y, pageFont) {
  const { size, family, color } = { ...pageFont, ...trace.textfont };
  const position = trace.textposition ?? "middle center";
  const gap = (trace.mode.includes("markers") ? (trace.marker?.size ?? 6) / 2 : 0) + 2;
  const across = position.includes("left") ? -1 : position.includes("right") ? 1 : 0;
  const down = position.includes("top") ? -1 : position.includes("bottom") ? 1 : 0;
  Object.assign(pen, { fillStyle: color, textBaseline: "middle", textAlign: ["right", "center", "left"][across + 1] });
  for (let k = 0; k < x.length; k++) {
    const text = String((Array.isArray(trace.text) ? trace.text[k] : trace.text) ?? "");
    const lines = text.split("<br>");
    pen.font = `${text.startsWith("<b>") ? "bold " : ""}${size}px ${family}`;
    lines.forEach((line, row) => {
      const drop = down * (gap + size / 2) + 1.3 * size * (row - ((1 - down) * (lines.length - 1)) / 2);
      pen.fillText(unescaped(line.replace(/<\/?\w+>/g, "")), x[k] + across * gap, y[k] + drop);
    });
  }
}

// A figure as Python last sent it, and as plotly should get it.
import { canDraw, isScatter } from "./canvas.js";

/**
 * @typedef {import("./canvas.js").Trace} Trace
 * @typedef {{data: Trace[], layout: Record<string, any>}} Figure
 * @typedef {(0 | [unknown, number])[]} Parts From `patch.py`: the layout, then each trace.
 */

// What says where an axis is, as against what it shows and how it looks.
const PLACING = new Set([
  "range",
  "tickvals",
  "ticktext",
  "tick0",
  "dtick",
  "nticks",
  "tickprefix",
  "ticksuffix",
  "exponentformat",
]);

/** Put typed arrays back where `patch.py` took them out. @param {any} value @param {ArrayBufferLike} bytes @param {number} start @returns {any} */
function withArrays(value, bytes, start) {
  if (Array.isArray(value)) return value.map((item) => withArrays(item, bytes, start));
  if (!value || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
  if (!value.$array) return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, withArrays(v, bytes, start)]));
  /** @type {{offset: number, width: number, shape: number[]}} */
  const { offset, width, shape } = value.$array;
  const count = shape.reduce((a, b) => a * b);
  const flat =
    width === 4 ? new Float32Array(bytes, start + offset, count) : new Float64Array(bytes, start + offset, count);
  if (shape.length === 1) return flat;
  return Array.from({ length: shape[0] }, (_, row) => flat.subarray(row * shape[1], (row + 1) * shape[1]));
}

/** @param {Figure} figure @param {Parts} parts @param {DataView} view @returns {Figure} */
export function patched(figure, parts, view) {
  const bytes = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
  const before = [figure.layout, ...figure.data];
  const [layout, ...data] = parts.map((part, k) => (part ? withArrays(part[0], bytes, part[1]) : before[k]));
  // A trace that is left to the browser keeps its old points, for as long as there are no better ones.
  const filled = (/** @type {Trace} */ trace) => {
    const old = figure.data.find(({ live }) => JSON.stringify(live) === JSON.stringify(trace.live));
    return { x: old?.x ?? [], y: old?.y ?? [], ...trace };
  };
  return { layout, data: data.map((trace) => (trace.live && !trace.x ? filled(trace) : trace)) };
}

/** Whether the canvas can stand in for plotly's curves. @param {Figure} figure */
export function sketchable({ data, layout }) {
  return Boolean(layout.xaxis?.range && layout.yaxis?.range) && data.filter(isScatter).every(canDraw);
}

/** Whether the canvas can move the axes too, because plotly draws nothing else that hangs on them. @param {Figure} figure */
export function movable({ data, layout }) {
  const placed = [...(layout.annotations ?? []), ...(layout.shapes ?? [])].some(
    ({ xref, yref }) => xref !== "paper" || yref !== "paper",
  );
  const plain = [layout.xaxis, layout.yaxis].every((axis) => axis?.type === "linear" && !axis.scaleanchor);
  return plain && !placed && data.every(isScatter) && data.some(({ live }) => live);
}

/** Everything that the canvas leaves to plotly. While this stays the same, plotly need not be called. @param {Figure} figure */
export function backdrop(figure) {
  const { data, layout } = figure;
  const legend = data.filter((trace) => trace.showlegend).map((trace) => trace.name);
  const free = movable(figure);
  const rest = JSON.stringify(layout, (name, value) => (free && PLACING.has(name) ? undefined : value));
  return JSON.stringify([rest, legend, data.filter((trace) => !isScatter(trace))]);
}

/** SVG cannot hold a point astronomically far off the axes, so bring it to where it is merely out of sight. */
export function withinReach(/** @type {Trace} */ trace, /** @type {Figure["layout"]} */ layout) {
  const limited = (/** @type {unknown} */ values, /** @type {any} */ axis) => {
    if (!(values instanceof Float32Array || values instanceof Float64Array) || !axis?.range || axis.type === "log")
      return values;
    const [low, high] = axis.range;
    const reach = 1e6 * Math.abs(high - low);
    return values.map((value) => (Number.isFinite(value) ? Math.max(low - reach, Math.min(high + reach, value)) : NaN));
  };
  return isScatter(trace) ? { ...trace, x: limited(trace.x, layout.xaxis), y: limited(trace.y, layout.yaxis) } : trace;
}

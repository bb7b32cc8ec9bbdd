// The cheap path of a drag: scatter traces drawn on a canvas over plotly's axes.

const DASHES = { dot: [1, 1], dash: [3, 3], longdash: [5, 5], dashdot: [3, 1, 1, 1], longdashdot: [5, 2, 1, 2] };
const SHAPES = {
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  "triangle-up": [[0, -1], [1.15, 0.5], [-1.15, 0.5]],
  "triangle-down": [[0, 1], [1.15, -0.5], [-1.15, -0.5]],
  arrow: [[0, 0], [-1.18, 1.62], [1.18, 1.62]],
};

export const isScatter = (trace) => (trace.type ?? "scatter") === "scatter";

/** Whether the canvas can draw a scatter trace as plotly would. */
export function canDraw(trace) {
  const { symbol = "circle", color } = trace.marker ?? {};
  const shape = typeof symbol === "string" && symbol.replace(/-open$/, "");
  return (
    (shape === "circle" || shape in SHAPES) &&
    typeof (color ?? "") === "string" &&
    [undefined, "toself"].includes(trace.fill) &&
    Boolean(trace.mode && trace.x && trace.y && !trace.xaxis && !trace.yaxis)
  );
}

export function drawTraces(canvas, traces, layout) {
  const { xaxis, yaxis } = layout;
  const ratio = window.devicePixelRatio || 1;
  const [width, height] = [xaxis._length, yaxis._length].map((length) => Math.round(length * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  canvas.style.cssText = `left:${xaxis._offset}px;top:${yaxis._offset}px;width:${xaxis._length}px;height:${yaxis._length}px`;
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = "bevel";
  for (const trace of traces) {
    const [x, y] = [toPixels(trace.x, xaxis), toPixels(trace.y, yaxis)];
    pen.globalAlpha = trace.opacity ?? 1;
    if (trace.mode.includes("lines") || trace.fill) drawLine(pen, trace, x, y);
    if (trace.mode.includes("markers")) drawMarkers(pen, trace.marker ?? {}, x, y);
    if (trace.mode.includes("text")) drawText(pen, trace, x, y, layout.font);
  }
}

function toPixels(values, axis) {
  const pixels = new Float64Array(values.length);
  for (let k = 0; k < values.length; k++) {
    const value = axis.type === "log" ? Math.log10(values[k] ?? NaN) : (values[k] ?? NaN);
    pixels[k] = Number.isFinite(value) ? Math.max(-1e6, Math.min(1e6, axis._b + axis._m * value)) : NaN;
  }
  return pixels;
}

function drawLine(pen, trace, x, y) {
  pen.beginPath();
  let last = -1;
  for (let k = 0; k < x.length; k++) {
    if (Number.isNaN(x[k] + y[k])) last = -1;
    else if (last < 0) pen.moveTo(x[(last = k)], y[k]);
    // Points closer than half a pixel cost time and add nothing.
    else if (Math.abs(x[k] - x[last]) + Math.abs(y[k] - y[last]) > 0.5) pen.lineTo(x[(last = k)], y[k]);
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

function drawText(pen, trace, x, y, pageFont) {
  const { size, family, color } = { ...pageFont, ...trace.textfont };
  const position = trace.textposition ?? "middle center";
  const gap = (trace.mode.includes("markers") ? (trace.marker?.size ?? 6) / 2 : 0) + 2;
  const across = position.includes("left") ? -1 : position.includes("right") ? 1 : 0;
  const down = position.includes("top") ? -1 : position.includes("bottom") ? 1 : 0;
  Object.assign(pen, { font: `${size}px ${family}`, fillStyle: color, textBaseline: "middle" });
  pen.textAlign = ["right", "center", "left"][across + 1];
  for (let k = 0; k < x.length; k++) {
    const text = String(Array.isArray(trace.text) ? trace.text[k] : trace.text).replace(/<\/?\w+>/g, "");
    pen.fillText(text, x[k] + across * gap, y[k] + down * (gap + size / 2));
  }
}

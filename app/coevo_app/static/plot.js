// One live plot: the newest figure wins, drawn by the canvas during a drag and by plotly otherwise.
import { canDraw, drawTraces, isScatter } from "./canvas.js";
import { saveAs } from "./files.js";
import { listenForPicks } from "./picking.js";
import { restyle } from "./theme.js";
import { listenForZoom } from "./zooming.js";

const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: false };

/** Put typed arrays back where `patch.py` took them out. */
function withArrays(value, bytes) {
  if (Array.isArray(value)) return value.map((item) => withArrays(item, bytes));
  if (!value || typeof value !== "object") return value;
  if (!value.$array) return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, withArrays(v, bytes)]));
  const { offset, width, shape } = value.$array;
  const flat = new (width === 4 ? Float32Array : Float64Array)(bytes, offset, shape.reduce((a, b) => a * b));
  if (shape.length === 1) return flat;
  return Array.from({ length: shape[0] }, (_, row) => flat.subarray(row * shape[1], (row + 1) * shape[1]));
}

/** Everything that the canvas leaves to plotly. While this stays the same, plotly need not be called. */
function backdrop({ data, layout }) {
  const legend = data.filter((trace) => trace.showlegend).map((trace) => trace.name);
  return JSON.stringify([layout, legend, data.filter((trace) => !isScatter(trace))]);
}

/** SVG cannot hold a point astronomically far off the axes, so bring it to where it is merely out of sight. */
function withinReach(trace, layout) {
  const limited = (values, axis) => {
    if (!ArrayBuffer.isView(values) || !axis?.range || axis.type === "log") return values;
    const [low, high] = axis.range;
    const reach = 1e6 * Math.abs(high - low);
    return values.map((value) => (Number.isFinite(value) ? Math.max(low - reach, Math.min(high + reach, value)) : NaN));
  };
  return isScatter(trace) ? { ...trace, x: limited(trace.x, layout.xaxis), y: limited(trace.y, layout.yaxis) } : trace;
}

export class Plot {
  /** `host` gives {plotly, style(), dragging(), pick(key, point, dragging), redraw()}. */
  constructor(element, host) {
    Object.assign(this, { element, host, stale: false, drawn: null, zoomsOut: 0 });
    this.graph = element.appendChild(document.createElement("div"));
    this.graph.setAttribute("aria-hidden", "true");
    this.canvas = element.appendChild(document.createElement("canvas"));
    const axes = () => this.drawn && [this.graph._fullLayout.xaxis, this.graph._fullLayout.yaxis];
    listenForPicks(element, axes, (point, dragging) => host.pick(element.dataset.key, point, dragging));
    listenForZoom(this);
    this.observer = new ResizeObserver(() => {
      if (this.size !== this.measure().join()) this.invalidate();
    });
    this.observer.observe(element);
  }

  measure() {
    return [this.element.clientWidth, this.element.clientHeight];
  }

  show(spec, view) {
    const bytes = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
    this.figure = withArrays(spec, bytes);
    this.stale = true;
  }

  invalidate() {
    this.stale = true;
    this.size = null;
    this.host.redraw();
  }

  /** Plotly's own reset would go back to the first figure's axes, not the present one's. */
  zoomOut() {
    this.zoomsOut++;
    this.invalidate();
  }

  get needsDrawing() {
    return this.stale || (!this.host.dragging() && this.element.classList.contains("sketched"));
  }

  draw(Plotly, [width, height]) {
    this.stale = false;
    const figure = restyle(this.figure, ...this.host.style());
    const scatter = figure.data.filter(isScatter);
    const { xaxis, yaxis } = figure.layout;
    const sketch = Boolean(this.host.dragging() && xaxis?.range && yaxis?.range && scatter.every(canDraw));
    const behind = backdrop(figure);
    if (!width || !height) {
      this.size = [width, height].join();
      this.element.classList.remove("sketched");
      return;
    }
    if (!sketch || behind !== this.drawn || this.size !== [width, height].join()) {
      const zooms = !this.element.dataset.pick && matchMedia("(pointer: fine)").matches;
      // A viewer's zoom lasts until that axis itself changes.
      for (const axis of [xaxis, yaxis]) if (axis) axis.uirevision = JSON.stringify([axis, this.zoomsOut]);
      const layout = { ...figure.layout, width, height, dragmode: zooms && "zoom" };
      // Under a sketch plotly's own curves are hidden, so it is spared their points.
      const blank = (trace) => (isScatter(trace) ? { ...trace, x: [null], y: [null] } : trace);
      Plotly.react(this.graph, figure.data.map(sketch ? blank : (t) => withinReach(t, layout)), layout, CONFIG);
      if (!this.drawn) this.graph.on("plotly_doubleclick", () => this.zoomOut());
      this.drawn = behind;
      this.size = [width, height].join();
    }
    if (sketch) drawTraces(this.canvas, scatter, this.graph._fullLayout);
    this.element.classList.toggle("sketched", sketch);
  }

  /** Saved pictures are always light, for paper and slides. */
  async save(format) {
    const Plotly = await this.host.plotly;
    const { data, layout } = restyle(this.figure, {}, false);
    const figure = { data, layout: { ...layout, paper_bgcolor: "#fff" }, config: CONFIG };
    const url = await Plotly.toImage(figure, { format, width: 800, height: 500, scale: format === "png" ? 2 : 1 });
    saveAs(`coevo-${this.element.dataset.key.replace("plot:", "")}.${format}`, url);
  }

  destroy() {
    this.observer.disconnect();
    if (this.drawn) this.host.plotly.then((Plotly) => Plotly.purge(this.graph));
  }
}

// A viewer's zoom. With a mouse plotly starts it; the keyboard works along the horizontal axis.

/** Each key's new range, in shares of the present one. @type {Record<string, number[]>} */
const MOVES = { "+": [0.25, 0.75], "=": [0.25, 0.75], ArrowLeft: [-0.25, 0.75], ArrowRight: [0.25, 1.25] };
const SIDES = ["xaxis", "yaxis"];

/** A zoom lasts until the axis that it was made `on` changes. @typedef {{range: number[], on: string} | null} Window */

export class Zoom {
  /** @param {import("./plot.js").Plot} plot */
  constructor(plot) {
    this.plot = plot;
    /** The time plots share their horizontal zoom, which the stage holds. @type {Window[]} */
    this.own = [null, null];
    plot.element.addEventListener("keydown", (event) => {
      const move = MOVES[event.key];
      if (plot.element.dataset.pick || !plot.axes || event.ctrlKey || event.metaKey) return;
      // The figure's own range, since the axis on screen may still be gliding there.
      const [low, high] = this.window(0)?.range ?? plot.figure.layout.xaxis?.range ?? plot.axes[0].range;
      if (event.key === "-") this.out();
      else if (move)
        this.set(
          0,
          move.map((share) => low + share * (high - low)),
        );
      else return;
      event.preventDefault();
    });
  }

  listenToPlotly() {
    this.plot.graph.on("plotly_doubleclick", () => this.out());
    this.plot.graph.on("plotly_relayout", (/** @type {Record<string, number>} */ moved) => {
      SIDES.forEach((side, k) => {
        const ends = [0, 1].map((end) => moved[`${side}.range[${end}]`]);
        if (ends.some((end) => end !== undefined)) this.set(k, [...this.plot.graph.layout[side].range]);
      });
    });
  }

  /** @param {number} k */
  window(k) {
    return k === 0 && this.plot.timed ? this.plot.stage.timeZoom : this.own[k];
  }

  /** @param {number} k @param {number[] | null} range */
  set(k, range) {
    const { plot } = this;
    const zoom = range && { range, on: this.signature(k) };
    if (k === 0 && plot.timed) plot.stage.zoomTime(zoom);
    else if (zoom || this.own[k]) {
      this.own[k] = zoom;
      plot.invalidate();
    }
  }

  /** Plotly's own reset would go back to the first figure's axes, not the present one's. */
  out() {
    this.set(0, null);
    this.set(1, null);
  }

  /** @param {number} k */
  signature(k) {
    const axis = this.plot.figure.layout[SIDES[k]];
    return JSON.stringify([axis?.range, axis?.title?.text]);
  }

  /** Each axis's zoomed range, if it has one. @param {boolean} moving A zoom outlasts a drag's passing changes. */
  ranges(moving) {
    const ranges = SIDES.map((_, k) => {
      const zoom = this.window(k);
      if (!zoom || moving || zoom.on === this.signature(k)) return zoom?.range ?? null;
      this.set(k, null);
      return null;
    });
    this.plot.element.closest("figure")?.toggleAttribute("data-zoomed", ranges.some(Boolean));
    return ranges;
  }
}

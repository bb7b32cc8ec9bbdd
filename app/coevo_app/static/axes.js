// A plot's axes while the canvas draws it. Plotly takes several frames to move an axis, so the canvas does that too.

/**
 * @typedef {object} Axis
 * @property {number} offset Where the plotting area starts, in pixels from the left or the top.
 * @property {number} length
 * @property {number[]} range In logarithms if `log`.
 * @property {boolean} log
 * @property {boolean} upright
 */

// An axis that must grow takes this share more, so that it seldom moves.
const SPARE = 0.25;
// In milliseconds: the time in which a moving axis covers most (1 − 1/e) of its way.
const GLIDE = 45;
// As a share of the range: a difference that is under a pixel.
const UNSEEN = 0.002;
// Plotly's rules: pixels to a tick across and up, and the bounds on their number.
const [TICK_ROOM, FEWEST_TICKS, MOST_TICKS] = [[80, 40], 5, 10];
const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** The geometry of what plotly last drew. It has no public interface for this. @param {any} graph @returns {Axis[]} */
export function axesOf(graph) {
  return [graph._fullLayout.xaxis, graph._fullLayout.yaxis].map((axis, k) => ({
    offset: axis._offset,
    length: axis._length,
    range: [...axis.range],
    log: axis.type === "log",
    upright: k === 1,
  }));
}

/** From a value to its pixel within the plotting area. @param {Axis} axis */
export function scaleOf({ range: [low, high], length, upright }) {
  const slope = (upright ? -length : length) / (high - low);
  return { slope, origin: upright ? high : low };
}

/** @param {Axis} axis @param {number} value */
export function pixelOf(axis, value) {
  const { slope, origin } = scaleOf(axis);
  return axis.offset + slope * ((axis.log ? Math.log10(value) : value) - origin);
}

/** @param {Axis} axis @param {number} share How far across, or down, the plotting area. */
export function valueAt({ range: [low, high], log, upright }, share) {
  const value = low + (upright ? 1 - share : share) * (high - low);
  return log ? 10 ** value : value;
}

/** How far across and down the plotting area a pointer is. @param {Axis[]} axes @param {Element} element @param {MouseEvent} event */
export function sharesOf(axes, element, event) {
  const box = element.getBoundingClientRect();
  const pixels = [event.clientX - box.left, event.clientY - box.top];
  return axes.map((axis, k) => (pixels[k] - axis.offset) / axis.length);
}

/** A range as it is, unless the curves leave it. @param {number[]} range @param {number[]} extent */
export function holding([low, high], [lowest, highest]) {
  const spare = SPARE * (Math.max(high, highest) - Math.min(low, lowest));
  return [lowest < low ? lowest - spare : low, highest > high ? highest + spare : high];
}

/** A range on its way to `goal`, which it becomes on arrival. @param {number[]} range @param {number[]} goal @param {number} elapsed */
export function gliding(range, goal, elapsed) {
  const left = Math.exp(-elapsed / GLIDE);
  const next = goal.map((end, k) => end + left * (range[k] - end));
  const far = next.some((end, k) => Math.abs(end - goal[k]) > UNSEEN * Math.abs(goal[1] - goal[0]));
  // Between very different scales there is nothing for the eye to follow.
  const comparable = Math.abs(Math.log10((range[1] - range[0]) / (goal[1] - goal[0]))) < 2;
  return far && comparable ? next : goal;
}

/** @param {string} text With plotly's markup for powers. */
function unmarked(text) {
  const raise = (/** @type {string} */ power) =>
    power.replace(/\d/g, (digit) => RAISED[Number(digit)]).replace(/[-−]/, "⁻");
  return text.replace(/<sup>(.*?)<\/sup>/g, (_, power) => raise(power)).replace("-", "−");
}

/** The ticks that plotly would give a linear axis. @param {Axis} axis @param {any} style Its part of the layout. */
export function ticksOf({ range: [low, high], length, upright }, style) {
  /** @type {number[]} */
  let values = style.tickvals;
  let texts = style.ticktext;
  if (!values) {
    const count = style.nticks || Math.max(FEWEST_TICKS, Math.min(MOST_TICKS, length / TICK_ROOM[Number(upright)] + 1));
    const rough = (high - low) / count;
    const unit = 10 ** Math.floor(Math.log10(rough));
    const round = unit * ([2, 5].find((factor) => rough < factor * unit) ?? 10);
    const step = Math.max(round, style.dtick ?? 0);
    const first = Math.ceil(low / step);
    values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
    const power = Math.floor(Math.log10(Math.max(Math.abs(low), Math.abs(high))));
    const scaled = style.exponentformat === "power" && Math.abs(power) > style.minexponent;
    const short = (/** @type {number} */ value) => Number(value.toPrecision(10));
    const write = (/** @type {number} */ value) =>
      scaled && value ? `${short(value / 10 ** power)}×10<sup>${power}</sup>` : short(value);
    texts = values.map((value) => `${style.tickprefix ?? ""}${write(value)}${style.ticksuffix ?? ""}`);
  }
  return values
    .map((value, k) => ({ value, text: unmarked(texts[k]) }))
    .filter(({ value }) => low <= value && value <= high);
}

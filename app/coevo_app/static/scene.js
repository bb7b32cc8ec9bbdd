// The Selection tab's scene: animals as many as the densities, with claws and shells sized by the traits.
import { drawCrab, drawSnail } from "./animals.js";
import { extend } from "./extensions.js";

/**
 * @typedef {object} Part From `scene.py`: one species, with its state at Python's time cursor.
 * @property {string} population
 * @property {"crab" | "snail"} shape
 * @property {string} colour
 * @property {number} unit The density that one animal stands for.
 * @property {number} density
 * @property {string} [trait]
 * @property {number[]} [span] The traits that are drawn smallest and largest.
 * @property {number} [mean]
 * @property {number} [sd]
 */

// More would only hide one another.
const MOST_ANIMALS = 90;
// A claw's or a shell's scale at the two ends of the span.
const [SMALLEST, LARGEST] = [0.45, 1.65];
// Irrational steps across, down and through the distribution, which spread any number of animals evenly.
const STEPS = [(Math.sqrt(5) - 1) / 2, Math.SQRT2 - 1, Math.sqrt(3) - 1];
// The height of the strip, in animals' radii, and how often they rock to and fro in a whole run.
const [RADII_HIGH, SWAYS] = [9, 30];
// In milliseconds. With reduced motion the scene changes in steps this far apart.
const STEP_EVERY = 1000;

/** A close stand-in for the normal distribution's quantile (Tukey's lambda). @param {number} share */
const quantile = (share) => 4.91 * (share ** 0.14 - (1 - share) ** 0.14);

/**
 * The animals of one species. Each keeps its place, and its rank in the distribution, as the run goes on.
 * @param {Part} part @param {number} rank Which species it is @param {number} kinds of how many.
 */
export function animalsOf({ density, unit, span = [0, 0], mean = 0, sd = 0 }, rank, kinds) {
  const count = Math.min(density / unit, MOST_ANIMALS);
  const [low, high] = span;
  return Array.from({ length: Math.ceil(count) || 0 }, (_, k) => {
    const [x, y] = STEPS.map((step) => (0.5 + step * (k * kinds + rank)) % 1);
    const trait = mean + sd * quantile(0.005 + 0.99 * ((0.5 + STEPS[2] * k) % 1));
    const share = high > low ? Math.max(0, Math.min(1, (trait - low) / (high - low))) : 0.5;
    return { x, y, trait, size: SMALLEST + share * (LARGEST - SMALLEST), whole: Math.min(count - k, 1) };
  });
}

/** The part as the browser's own run has it. @param {Part} part @param {import("./run.js").Run} run @param {number} time */
function followed(part, run, time) {
  const [state, { states, firstTrait }] = [run.stateAt(time), run.model];
  const [density, k] = [state[states.indexOf(part.population)], states.indexOf(part.trait ?? "")];
  return k < 0 ? { ...part, density } : { ...part, density, mean: state[k], sd: run.legAt(time).sds[k - firstTrait] };
}

/** @param {HTMLCanvasElement} canvas @param {Part[]} parts @param {number | null} phase Null keeps them still. */
function draw(canvas, parts, phase) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio || 1];
  Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
  const pen = canvas.getContext("2d");
  if (!pen) return;
  const radius = Math.min(height / RADII_HIGH, Math.sqrt(width * height) / 27);
  const paper = getComputedStyle(canvas).backgroundColor;
  const everyone = parts.flatMap((part, rank) =>
    animalsOf(part, rank, parts.length).map((animal) => ({ ...animal, part })),
  );
  // The nearer ones are drawn last.
  for (const { x, y, size, whole, part } of everyone.sort((a, b) => a.y - b.y)) {
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.translate(radius * 2.2 + x * (width - 4.4 * radius), radius * 2.5 + y * (height - 3.6 * radius));
    pen.scale(radius, radius);
    if (phase !== null) pen.rotate(0.08 * Math.sin(2 * Math.PI * (SWAYS * phase + 7 * x)));
    pen.globalAlpha = phase === null ? Math.round(whole) : whole;
    (part.shape === "crab" ? drawCrab : drawSnail)(pen, size, part.colour, paper);
  }
}

extend(({ root, signal, stage }) => {
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  let [shown, shownAt] = ["", 0];
  /** @type {HTMLCanvasElement | null} */
  let last = null;
  const update = () => {
    const canvas = /** @type {HTMLCanvasElement | null} */ (root.querySelector("canvas[data-scene]"));
    if (!canvas?.clientWidth || (calm.matches && stage.moving && performance.now() - shownAt < STEP_EVERY)) return;
    const { run, time, scenario } = stage.sketch;
    const parts = /** @type {Part[]} */ (JSON.parse(canvas.dataset.scene ?? "[]")).map((part) => ({
      ...(run?.model.states.includes(part.population) ? followed(part, run, time) : part),
      colour: stage.colours[part.colour] ?? part.colour,
    }));
    const wanted = JSON.stringify([parts, canvas.clientWidth, canvas.clientHeight, calm.matches]);
    if (canvas === last && wanted === shown) return;
    [last, shown, shownAt] = [canvas, wanted, performance.now()];
    draw(canvas, parts, calm.matches ? null : time / (scenario?.end ?? 1));
  };
  for (const type of ["coevo-patched", "coevo-drawn", "coevo-settled"]) root.addEventListener(type, update, { signal });
});

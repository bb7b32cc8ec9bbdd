// Answering the questions that `questions.py` lays out: a reveal waits until the student commits or skips.
import { RENEWED, sheetOf, store } from "./answers.js";
import { drawPad, keyed, padOf, pointed, spoken, withStroke } from "./drawing.js";
import { extend } from "./extensions.js";

// With a decimal point or comma, and a true minus sign or a hyphen.
const NUMBER = /^[-+−]?(\d+([.,]\d*)?|[.,]\d+|\d{1,3}([ ,]\d{3})+(\.\d*)?)(e[-+−]?\d+)?$/i;

/** @param {Element} card @returns {import("./answers.js").Answer} */
export function answerTo(card) {
  return (sheetOf(card).answers[String(card.getAttribute("data-question"))] ??= {});
}

/** @param {Element} card @returns {HTMLInputElement[]} */
export const choicesIn = (card) => [...card.querySelectorAll("input")].filter((input) => input.type === "radio");

/** @param {Element} card @returns {HTMLInputElement | null} */
const textIn = (card) => card.querySelector('textarea, input[type="text"]');

/** Python keeps these elements empty, so its patches wipe what they say; `data-says` outlasts them.
 * @param {Element | null} status @param {string} words */
export function say(status, words) {
  status?.setAttribute("data-says", words);
  if (status && status.textContent !== words) status.textContent = words;
}

/** @param {Element} card @param {number} [penAt] */
function paint(card, penAt) {
  const canvas = card.querySelector("canvas");
  if (!canvas?.clientWidth) return;
  const colour = (/** @type {string} */ name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
  const inks = { ink: colour("ink"), faint: colour("edge"), own: colour("warn"), truth: colour("accent") };
  drawPad(canvas, padOf(canvas), [canvas.clientWidth, canvas.clientHeight], inks, answerTo(card), penAt);
}

/** Make a question and its reveal show the kept answer. @param {Element} card */
function show(card) {
  const { state, choice, text = "", revealed } = answerTo(card);
  const reveal = card.closest(".part")?.querySelector(`[data-reveal="${card.getAttribute("data-question")}"]`);
  for (const element of [card, reveal]) element?.toggleAttribute("data-done", Boolean(state));
  reveal?.toggleAttribute("open", Boolean(revealed));
  card.setAttribute("data-outcome", state ?? "");
  // One who skipped may still answer, and the file then says that it came after the reveal.
  const locked = state === "committed";
  choicesIn(card).forEach((radio, k) => Object.assign(radio, { checked: k === choice, disabled: locked }));
  const field = textIn(card);
  if (field) Object.assign(field, { readOnly: locked }, field.value !== text && { value: text });
  const tries = card.closest(".part")?.querySelector(".focused") ? "Try it, then open" : "Open";
  const next = reveal && !revealed ? ` ${tries} the reveal.` : "";
  say(card.querySelector(".status"), state ? `${locked ? "Committed" : "Skipped"}.${next}` : "");
  paint(card);
}

/** @param {Element} card @param {string | undefined} action */
function settle(card, action) {
  const answer = answerTo(card);
  const status = /** @type {HTMLElement} */ (card.querySelector(".status"));
  const text = answer.text?.trim() ?? "";
  if (action === "commit" && answer.choice === undefined && !text && !answer.sketch)
    return say(status, "Give an answer first, or choose Skip.");
  if (action === "commit" && card.querySelector("[data-number]") && !NUMBER.test(text))
    return say(status, `“${text}” is not a number. Write one such as 12.5.`);
  answer.state = action === "commit" ? "committed" : "skipped";
  answer.late = answer.revealed;
  const lasting = store(card);
  show(card);
  if (!lasting) say(status, `${status.textContent} This browser will forget it on a reload.`);
  // The button has gone, and the focus must not go with it.
  status.focus();
}

extend(({ root, signal }) => {
  const cards = () => [...root.querySelectorAll(".question")];
  const shown = new WeakSet();
  const resized = new ResizeObserver(() => cards().forEach((card) => paint(card)));
  const recoloured = new MutationObserver(() => cards().forEach((card) => paint(card)));
  resized.observe(root);
  recoloured.observe(root, { attributeFilter: ["data-theme"] });
  signal.addEventListener("abort", () => [resized, recoloured].forEach((observer) => observer.disconnect()));
  window.addEventListener(RENEWED, () => cards().forEach(show), { signal });
  const patched = () => {
    for (const card of cards()) if (!shown.has(card) && shown.add(card)) show(card);
    for (const status of root.querySelectorAll("[data-says]")) say(status, String(status.getAttribute("data-says")));
  };
  root.addEventListener("coevo-patched", patched, { signal });

  /** @param {string} type @param {(card: Element, target: HTMLElement, event: any) => void} listener */
  const listen = (type, listener) => {
    const heard = (/** @type {Event} */ event) => {
      const target = /** @type {HTMLElement} */ (event.target);
      const card = target.closest(".question");
      if (card && answerTo(card).state !== "committed") listener(card, target, event);
    };
    root.addEventListener(type, heard, { signal });
  };
  listen("input", (card) => {
    const choice = choicesIn(card).findIndex((radio) => radio.checked);
    Object.assign(answerTo(card), choice < 0 ? { text: textIn(card)?.value } : { choice });
    store(card);
  });
  listen("click", (card, { dataset }) => dataset.answer && settle(card, dataset.answer));

  let [last, penAt] = [[0, 0], 0];
  /** @param {Element} card @param {number[]} from @param {number[]} to @param {number} [at] */
  const stroke = (card, from, to, at) => {
    answerTo(card).sketch = withStroke(answerTo(card).sketch, from, to);
    last = to;
    paint(card, at);
  };
  listen("pointerdown", (card, target, event) => {
    if (!target.matches(".pad")) return;
    target.setPointerCapture(event.pointerId);
    stroke(card, pointed(target, event), pointed(target, event));
  });
  listen("pointermove", (card, target, event) => {
    if (target.matches(".pad") && target.hasPointerCapture(event.pointerId)) stroke(card, last, pointed(target, event));
  });
  listen("lostpointercapture", store);
  listen("focusin", () => (penAt = 0));
  listen("keydown", (card, target, event) => {
    if (event.key === "Enter" && target.matches("input")) settle(card, "commit");
    const move = target.matches(".pad") && keyed(padOf(target), answerTo(card).sketch ?? [], penAt, event.key);
    if (!move) return;
    event.preventDefault();
    event.stopPropagation();
    penAt = move[1][0];
    stroke(card, move[0], move[1], penAt);
    say(card.querySelector(".status"), spoken(padOf(target), move[1]));
    store(card);
  });

  const toggled = (/** @type {Event} */ { target }) => {
    if (!(target instanceof HTMLDetailsElement && target.open && target.dataset.reveal)) return;
    const card = root.querySelector(`[data-question="${target.dataset.reveal}"]`);
    if (!card || answerTo(card).revealed) return;
    answerTo(card).revealed = true;
    store(card);
    show(card);
  };
  root.addEventListener("toggle", toggled, { signal, capture: true });
});

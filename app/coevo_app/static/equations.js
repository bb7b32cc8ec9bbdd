// The equations editor: tells Python of the text as it is typed, applies it by key, and goes to a mistake.
import { extend } from "./extensions.js";

/** In milliseconds: long enough that a half-typed word is not called a mistake. */
const TYPING_PAUSE = 350;
const EDITOR = "textarea[data-applies]";

extend(({ root, signal, act }) => {
  /** @type {HTMLTextAreaElement | null} */
  let unsent = null;
  let timer = 0;

  const send = () => {
    clearTimeout(timer);
    if (unsent) act(String(unsent.dataset.key), unsent.value);
    unsent = null;
  };
  /** @param {string} type @param {(box: HTMLTextAreaElement, event: any) => void} listener */
  const listen = (type, listener) =>
    root.addEventListener(
      type,
      (event) =>
        event.target instanceof HTMLTextAreaElement && event.target.matches(EDITOR) && listener(event.target, event),
      { signal },
    );

  listen("input", (box) => {
    box.rows = Math.max(box.rows, box.value.split("\n").length + 1);
    unsent = box;
    clearTimeout(timer);
    timer = setTimeout(send, TYPING_PAUSE);
  });
  listen("focusout", send);
  listen("keydown", (box, event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    event.stopPropagation();
    send();
    act(String(box.dataset.applies), null);
  });

  root.addEventListener(
    "click",
    ({ target }) => {
      const place = target instanceof HTMLElement && target.dataset.goTo;
      const box = root.querySelector(EDITOR);
      if (!place || !(box instanceof HTMLTextAreaElement)) return;
      const [line, column] = place.split(" ").map(Number);
      const lines = box.value.split("\n").slice(0, line);
      // Python counts characters, and JavaScript their UTF-16 halves.
      const start = [...lines.slice(0, -1), [...(lines.at(-1) ?? "")].slice(0, column - 1).join("")].join("\n").length;
      box.focus();
      box.setSelectionRange(start, start + 1);
    },
    { signal },
  );
});

// Small helps for activities: a new step starts at its top, and the students' link can be copied.
import { addressOf, copyFrom } from "./address.js";
import { extend } from "./extensions.js";
import { say } from "./questions.js";

extend(({ root, signal }) => {
  /** The step that the student asked to leave. @type {Element | null} */
  let left = null;
  const step = () => root.querySelector(".activity > :nth-child(2)");
  const clicked = async (/** @type {Event} */ { target }) => {
    if (!(target instanceof HTMLElement)) return;
    if ("leavesStep" in target.dataset) left = step();
    const field = target.parentElement?.querySelector("input");
    if (!target.dataset.copyActivity || !field) return;
    field.value = addressOf(target.dataset.copyActivity, root.classList.contains("whole-page"));
    say(field.nextElementSibling, await copyFrom(field));
  };
  const patched = () => {
    // The link on show is that of an earlier draft once anything changes.
    for (const field of root.querySelectorAll(".student-link input")) {
      const link = String(field.previousElementSibling?.getAttribute("data-copy-activity"));
      if (!(field instanceof HTMLInputElement) || field.hidden || field.value.endsWith(link)) continue;
      field.hidden = true;
      say(field.nextElementSibling, "");
    }
    if (!left || left === step()) return;
    left = null;
    root.scrollIntoView({ block: "start" });
    /** @type {HTMLElement | null} */ (root.querySelector(".activity h2:not([hidden] *)"))?.focus({
      preventScroll: true,
    });
  };
  root.addEventListener("click", clicked, { signal });
  root.addEventListener("coevo-patched", patched, { signal });
});

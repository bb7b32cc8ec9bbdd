// Lets one plot take the room of all the others. The sliders and the verdict stay.
import { extend } from "./extensions.js";

extend(({ root, signal }) => {
  /** Marks the plot's ancestors, which older browsers cannot find with :has(). A patch may also take it away. */
  const markAncestors = () => {
    for (const element of root.querySelectorAll("[data-around-enlarged]"))
      element.removeAttribute("data-around-enlarged");
    let element = root.querySelector("[data-enlarged]")?.parentElement;
    for (; element && element !== root; element = element.parentElement)
      element.toggleAttribute("data-around-enlarged");
  };
  /** @param {Element} figure @param {boolean} large */
  const enlarge = (figure, large) => {
    figure.toggleAttribute("data-enlarged", large);
    figure.querySelector("[data-enlarge]")?.setAttribute("aria-pressed", String(large));
    markAncestors();
    figure.scrollIntoView({ block: "nearest" });
  };
  /** @param {Event} event */
  const click = ({ target }) => {
    const figure = target instanceof Element && target.closest("[data-enlarge]")?.closest("figure");
    if (figure) enlarge(figure, !figure.hasAttribute("data-enlarged"));
  };
  /** @param {KeyboardEvent} event */
  const keydown = ({ key }) => {
    const figure = root.querySelector("[data-enlarged]");
    if (key === "Escape" && figure) enlarge(figure, false);
  };
  root.addEventListener("click", click, { signal });
  root.addEventListener("keydown", keydown, { signal });
  root.addEventListener("coevo-patched", markAncestors, { signal });
});

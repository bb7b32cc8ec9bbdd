// Figures are made for a light page at reading distance. This restyles them for the dark and for a projector.

const PROJECTOR = 1.4;

/**
 * A copy of a figure with `colours` swapped and, if `large`, bigger type, lines and markers.
 * @param {import("./figure.js").Figure} figure @param {Record<string, string>} colours @param {boolean} large
 * @returns {import("./figure.js").Figure}
 */
export function restyle(figure, colours, large) {
  /** @type {(value: any, name?: string, parent?: string) => any} */
  const visit = (value, name, parent) => {
    if (name === "live") return value;
    if (typeof value === "string") return Object.hasOwn(colours, value) ? colours[value] : value;
    if (typeof value === "number") {
      const grows = name === "size" || (name === "width" && parent === "line") || parent === "margin";
      return large && grows ? value * PROJECTOR : value;
    }
    if (Array.isArray(value)) return value.map((item) => visit(item, name, parent));
    if (!value || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, visit(item, key, name)]));
  };
  return visit(figure);
}

/** Call `changed` whenever the surrounding page's or the system's theme may have changed. @param {() => void} changed @param {AbortSignal} signal */
export function watchTheme(changed, signal) {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", changed, { signal });
  const observer = new MutationObserver(changed);
  observer.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
  signal.addEventListener("abort", () => observer.disconnect());
}

/** @param {boolean} served */
export function surroundingsAreDark(served) {
  const chosen = document.documentElement.dataset.coevoChosenTheme;
  if (chosen) return chosen === "dark";
  const light = document.body.dataset.jpThemeLight;
  return served || !light ? matchMedia("(prefers-color-scheme: dark)").matches : light === "false";
}

// What Coevo asks of a browser. This also runs by itself before the widget, so it keeps to old syntax.
(function () {
  // anywidget calls this before it loads any script of ours. Safari has it from 17.4, and Firefox from 124.
  if (window.AbortSignal && !AbortSignal.any) {
    AbortSignal.any = function (signals) {
      const combined = new AbortController();
      for (const signal of signals) {
        if (signal.aborted) combined.abort(signal.reason);
        signal.addEventListener("abort", () => combined.abort(signal.reason), { signal: combined.signal });
      }
      return combined.signal;
    };
  }

  /** Container queries lay out the page, MathML sets equations, a live page is packed, and Voilà's patterns look behind. */
  function supported() {
    try {
      return (
        CSS.supports("container-type", "inline-size") &&
        "MathMLElement" in window &&
        "DecompressionStream" in window &&
        Boolean(RegExp("(?<!a)"))
      );
    } catch (ignored) {
      return !ignored;
    }
  }

  if (supported() || window.coevoTooOld) return;
  window.coevoTooOld = document.createElement("p");
  window.coevoTooOld.setAttribute("role", "alert");
  window.coevoTooOld.style.cssText = "padding: 1em; font: 600 16px sans-serif";
  window.coevoTooOld.textContent =
    "This browser is too old for Coevo, which needs at least Safari 16.4, Firefox 115, or Chrome or Edge 109. " +
    "Update it, or open this page in another.";
  // In a served page, the scripts that would show the widget may be too new even to start.
  if (document.readyState === "loading") document.body.prepend(window.coevoTooOld);
})();

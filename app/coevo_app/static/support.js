// What Coevo asks of a browser.

export const TOO_OLD =
  "This browser is too old for Coevo. It needs Safari 16, Firefox 110, or Chrome or Edge 109, or later. " +
  "Update it, or open this page in another.";

/** Container queries lay out the page, and MathML sets its equations. They are the newest things that it needs. */
export const supported = () => CSS.supports("container-type", "inline-size") && "MathMLElement" in window;

// Plain Voilà ends a page's kernel with a request that must repeat this cookie, but it sets none itself.
import { extend } from "./extensions.js";

extend(() => {
  if (!document.body.dataset.voila || /\b_xsrf=/.test(document.cookie)) return;
  const digits = Array.from(crypto.getRandomValues(new Uint8Array(32)), (byte) => (byte % 16).toString(16));
  document.cookie = `_xsrf=${digits.join("")}; path=/; SameSite=Strict`;
});

// Lets a script add behaviour to the page without the page knowing of it. Every script here is bundled.

/**
 * @typedef {object} View One dashboard on screen.
 * @property {HTMLElement} root Python owns what is inside. It fires "coevo-patched" after each change.
 * @property {AbortSignal} signal Aborts when the dashboard goes. Give it to every listener.
 * @property {(key: string, value: unknown) => void} act Calls the handler of the node with this `data-key`.
 * @property {import("./stage.js").Stage} stage Its plots and its sketch of the run. Only read it.
 */

/** @type {((view: View) => void)[]} */
export const extensions = [];

/** @param {(view: View) => void} setUp Called once for each dashboard, before its first content. */
export function extend(setUp) {
  extensions.push(setUp);
}

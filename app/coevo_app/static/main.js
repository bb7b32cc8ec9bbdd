// The widget: joins the page's tree, its inputs and its stage to the channel to Python.
import { Address } from "./address.js";
import { Channel } from "./channel.js";
import { applyPatch, syncFields } from "./dom.js";
import { extensions } from "./extensions.js";
import { keepFiles, keptFiles, saveBytes } from "./files.js";
import { Inputs } from "./inputs.js";
import { Library } from "./library.js";
import { Stage } from "./stage.js";
import { surroundingsAreDark, watchTheme } from "./theme.js";

/**
 * @typedef {import("./channel.js").Comm & {get: (name: string) => any}} WidgetModel
 * @typedef {import("./stage.js").Action} Action
 */

class App {
  /** @param {WidgetModel} model @param {HTMLElement} element @param {AbortSignal} signal */
  constructor(model, element, signal) {
    const root = (this.root = element.appendChild(document.createElement("div")));
    this.served = "coevoBase" in window || Boolean(document.getElementById("rendered_cells"));
    root.className = "coevo";
    root.classList.toggle("served", "coevoBase" in window);
    root.dataset.lmSuppressShortcuts = "true";
    root.append(Object.assign(document.createElement("p"), { textContent: "Loading Coevo…", given: {} }));
    this.banner = root.appendChild(Object.assign(document.createElement("p"), { className: "lost" }));
    this.banner.setAttribute("role", "alert");
    /** The latest value of the drag under way, and whether the browser was to draw it. @type {(Action & {local: boolean}) | null} */
    this.drag = null;
    this.greeted = false;
    /** @type {Record<string, string>} */
    this.darkColours = {};
    /** @type {string | undefined} */
    this.resets = undefined;

    this.channel = new Channel(
      model,
      (message, buffers) => this.receive(message, buffers),
      () => this.showStatus(),
      signal,
    );
    this.library = new Library(this.channel, signal);
    /** @type {import("./stage.js").Host} */
    const host = {
      report: (action) => this.report(action),
      interrupt: () => this.inputs.interrupt(),
      moveCursor: (time) => this.inputs.moveCursor(time),
      askForRun: () => this.channel.ask("run"),
      outdated: () => this.showStatus(),
      drawn: () => this.afterFrame(),
    };
    this.stage = new Stage(root, this.library.plotly, host, signal);
    /** @type {Inputs} */
    this.inputs = new Inputs(this.stage, signal);

    const owned = Boolean(this.served && model.get("_whole_page") && !window.coevoAddressTaken);
    window.coevoAddressTaken ||= owned;
    root.classList.toggle("whole-page", owned);
    this.address = new Address(
      owned,
      this.served ? model.get("_place") : "",
      (link) => this.channel.send({ type: "link", link }),
      signal,
    );
    root.addEventListener("click", ({ target }) => {
      if (target instanceof Element && target.closest("[data-copy-link]")) this.address.copy(target, root);
    });
    for (const setUp of extensions)
      setUp({ root, signal, stage: this.stage, act: (key, value) => this.inputs.act(key, value) });
    watchTheme(() => this.applyTheme(), signal);
    this.channel.send({ type: "hello", link: this.address.kept, ...(owned && { files: keptFiles() }) });
  }

  /** @param {Action} action */
  report(action) {
    const { key, value, dragging = false, changes, buffers } = action;
    const { stage, channel, root } = this;
    stage.follow(action);
    const local = Boolean(changes) && stage.drawsAlone;
    this.drag = dragging ? { ...action, local } : null;
    // What follows takes a moment, and the old picture must not pass for the new one.
    if (root.querySelector(`[data-key="${CSS.escape(key)}"][data-replaces]`)) root.classList.add("replacing");
    const message = { type: "event", key, value, drag: dragging };
    if (dragging) channel.drag({ ...message, sketched: local && stage.sketch.ahead }, local);
    else channel.send(message, buffers);
  }

  /** @param {import("./channel.js").Message} message @param {DataView[]} buffers */
  receive(message, buffers) {
    const { stage, channel, root } = this;
    if (message.plotly) this.library.receive(buffers[0]);
    if (message.run) {
      const [{ buffer, byteOffset, byteLength }] = buffers;
      stage.sketch.adopt(new Float64Array(buffer.slice(byteOffset, byteOffset + byteLength)));
      stage.redraw();
    }
    if (!("patch" in message)) return;
    this.greeted = true;
    this.darkColours = message.dark ?? this.darkColours;
    stage.sketch.receive(message.sketch, message.lean);
    applyPatch(stage, message.patch, buffers);
    if (!this.drag && !channel.busy) stage.settle();
    syncFields(root, (field) => this.inputs.inUse(field) || channel.concerns(field.dataset.key));
    this.applyTheme();
    const { resets } = this.shell.dataset;
    if (resets !== this.resets) stage.zoomOut();
    this.resets = resets;
    root.dispatchEvent(new CustomEvent("coevo-patched"));
    stage.redraw();
    this.address.set(message.link, Boolean(this.drag));
    if (message.files && this.address.owned) keepFiles(message.files, this.inputs.uploaded);
    if (message.saver !== channel.name) return;
    for (const { name, mime, buffer } of message.downloads) saveBytes(name, mime, buffers[buffer]);
  }

  get shell() {
    return /** @type {HTMLElement} */ (this.root.firstChild);
  }

  afterFrame() {
    // The browser could not finish this value's run, so Python must draw it after all.
    if (this.drag?.local && !this.stage.drawsAlone) this.report(this.drag);
    if (!this.channel.busy) this.root.classList.remove("replacing");
    this.showStatus();
  }

  showStatus() {
    const { channel, stage, root } = this;
    this.library.fetch();
    const busy = channel.busy || !this.greeted || stage.drawing;
    const state = channel.lost ? "lost" : this.drag ? "dragging" : busy ? "busy" : channel.working ? "working" : "idle";
    if (state !== root.dataset.state) root.dataset.state = state;
    // Moving through time changes no answer of Python's about the scenario.
    const onlyTime = "time" in stage.sketch.changes && !stage.sketch.ahead;
    root.classList.toggle("behind", stage.moving && (channel.busy || stage.sketch.eventsAhead) && !onlyTime);
    const remedy = this.served
      ? "If this lasts, reload the page: your work is kept."
      : "If it has stopped, run this notebook again.";
    const doubt = channel.doubtful && this.greeted ? "Waiting for Python, so the picture may be out of date." : "";
    const notice = channel.lost
      ? `Python is not answering, so the picture may be out of date. Still trying. ${remedy}`
      : doubt;
    if (notice !== this.banner.textContent) this.banner.textContent = notice;
  }

  applyTheme() {
    const { theme, present } = this.shell.dataset;
    const dark = theme === "dark" || (theme !== "light" && surroundingsAreDark(this.served));
    const [chosen, large] = [dark ? "dark" : "light", present === "true"];
    const colours = dark ? this.darkColours : NO_COLOURS;
    if (chosen === this.root.dataset.theme && large === this.stage.large && colours === this.stage.colours) return;
    this.root.dataset.theme = chosen;
    if (this.served) document.documentElement.dataset.coevoTheme = chosen;
    this.stage.restyle(colours, large);
  }
}

const NO_COLOURS = {};

export const widget = {
  /** @param {{model: WidgetModel, el: HTMLElement}} view */
  render({ model, el }) {
    const life = new AbortController();
    if (!window.coevoTooOld) new App(model, el, life.signal);
    else if (!window.coevoTooOld.isConnected) el.append(window.coevoTooOld.cloneNode(true));
    return () => life.abort();
  },
};

// Turns what the viewer does with the controls into actions.

/** In milliseconds: a run of key presses counts as one drag. */
export const KEYS_SETTLE_AFTER = 250;
const PLAY_SECONDS = 24;

export class Inputs {
  /** @param {import("./stage.js").Stage} stage @param {AbortSignal} signal */
  constructor(stage, signal) {
    const { root } = stage;
    this.stage = stage;
    /** @type {HTMLInputElement | null} */
    this.sliding = null;
    /** Whether a pointer is down on a slider. */
    this.held = false;
    /** @type {HTMLElement | null} */
    this.typing = null;
    /** @type {{button: HTMLElement, frame: number} | null} */
    this.playing = null;
    this.timer = 0;
    /** The file last chosen with each control. @type {Map<string, File>} */
    this.uploaded = new Map();

    /** @param {string} type @param {(target: HTMLInputElement, event: any) => void} listener @param {EventTarget} on */
    const listen = (type, listener, on = root) =>
      on.addEventListener(type, (event) => listener(/** @type {HTMLInputElement} */ (event.target), event), { signal });
    listen("input", (target) => {
      if (target.type === "range") this.slide(target);
      else if (target.type === "text" || target.type === "textarea") this.typing = target;
    });
    listen("change", (target) => this.change(target));
    listen("focusout", (target) => {
      if (target === this.typing) this.typing = null;
    });
    listen("pointerdown", (target) => {
      if (target.type === "range") this.stopPlaying();
      this.held = target.type === "range";
    });
    for (const type of ["pointerup", "pointercancel"]) listen(type, () => this.held && this.release(), window);
    listen("click", (target) => this.click(target.closest("button")));
    listen("keydown", (target, event) => this.keydown(target, event));
    listen("pointerdown", (target) => this.closeMenus(target), document);
    signal.addEventListener("abort", () => this.stopPlaying());
  }

  /** @param {HTMLElement} field */
  inUse(field) {
    return field === this.sliding || field === this.typing;
  }

  /** @param {HTMLInputElement} slider */
  slide(slider) {
    if (this.sliding && this.sliding !== slider) this.interrupt();
    this.sliding = slider;
    slider.toggleAttribute("data-held", true);
    this.report(slider, true);
    clearTimeout(this.timer);
    if (!this.held && !this.playing) this.timer = setTimeout(() => this.release(), KEYS_SETTLE_AFTER);
  }

  release() {
    const slider = this.sliding;
    clearTimeout(this.timer);
    this.sliding = null;
    this.held = false;
    slider?.removeAttribute("data-held");
    if (slider) this.report(slider, false);
  }

  /** @param {HTMLInputElement} slider @param {boolean} dragging */
  report({ dataset, valueAsNumber: value }, dragging) {
    // As `controls.py` reads a slider.
    const meant = "log" in dataset ? Number((10 ** value).toPrecision(3)) : value;
    const changes = dataset.sets ? { [dataset.sets]: meant } : undefined;
    this.stage.host.report({ key: String(dataset.key), value, dragging, changes });
  }

  /** Any other action ends a drag first, so that events stay in order. */
  interrupt() {
    this.stopPlaying();
    if (this.sliding) this.release();
  }

  /** @param {string} key @param {unknown} value @param {ArrayBuffer[]} [buffers] */
  act(key, value, buffers) {
    this.interrupt();
    this.stage.host.report({ key, value, buffers });
  }

  /** @param {number} time */
  moveCursor(time) {
    const slider = this.stage.root.querySelector('input[data-sets="time"]');
    if (!(slider instanceof HTMLInputElement)) return;
    this.interrupt();
    slider.valueAsNumber = time;
    this.report(slider, false);
  }

  /** @param {HTMLInputElement} field */
  async change(field) {
    const { key, limit } = field.dataset;
    if (!key || field.type === "range") return;
    this.typing = null;
    if (field.type !== "file") return this.act(key, field.type === "checkbox" ? field.checked : field.value);
    const file = field.files?.[0];
    if (!file) return;
    // An oversized file is refused by its size alone, without being sent.
    const bytes = file.size > Number(limit) ? new ArrayBuffer(0) : await file.arrayBuffer().catch(() => null);
    field.value = "";
    this.uploaded.set(key, file);
    this.act(key, { name: file.name, size: file.size }, bytes ? [bytes] : []);
  }

  /** @param {HTMLButtonElement | null} button */
  click(button) {
    if (!button || button.getAttribute("aria-disabled") === "true") return;
    const { key, save, play, zoomOut } = button.dataset;
    const plot = this.stage.plotIn(button.closest("figure"));
    if (save) plot?.save(save);
    else if (play) this.togglePlaying(button, this.stage.root.querySelector(`[data-key="${play}"]`));
    else if (key) this.act(key, null);
    else if (zoomOut !== undefined) {
      // The button is about to go, and the focus must not go with it.
      plot?.element.focus();
      plot?.zoom.out();
    }
  }

  /** @param {HTMLElement} target @param {KeyboardEvent} event */
  keydown(target, event) {
    const { key } = event;
    if (key === "Escape" && target.closest("details.menu[open]")) {
      target.closest("details.menu")?.querySelector("summary")?.focus();
      this.closeMenus(this.stage.root);
    } else if (target.matches("[role=tab]") && ["ArrowLeft", "ArrowRight", "Home", "End"].includes(key)) {
      const tabs = /** @type {HTMLElement[]} */ ([...(target.parentElement?.children ?? [])]);
      const here = tabs.indexOf(target);
      const next = tabs.at({ ArrowLeft: here - 1, ArrowRight: (here + 1) % tabs.length, Home: 0 }[key] ?? -1);
      next?.focus();
      next?.click();
    } else if ((event.ctrlKey || event.metaKey) && /^[zy]$/i.test(key) && target !== this.typing) {
      this.act(/y/i.test(key) || event.shiftKey ? "redo" : "undo", null);
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  /** @param {Node} except */
  closeMenus(except) {
    for (const menu of this.stage.root.querySelectorAll("details.menu[open]"))
      menu.toggleAttribute("open", menu.contains(except));
  }

  /** @param {HTMLElement} button @param {HTMLInputElement | null} slider */
  togglePlaying(button, slider) {
    if (this.playing || !slider) return this.stopPlaying();
    this.interrupt();
    const [low, high] = [Number(slider.min), Number(slider.max)];
    const from = slider.valueAsNumber < high ? slider.valueAsNumber : low;
    const began = performance.now();
    const pace = Number(button.dataset.pace ?? 1) / (1000 * PLAY_SECONDS);
    const playing = (this.playing = { button, frame: 0 });
    const tick = () => {
      if (!slider.isConnected) return this.stopPlaying();
      playing.frame = requestAnimationFrame(tick);
      relabel(button, "Pause");
      slider.valueAsNumber = from + (high - low) * pace * (performance.now() - began);
      this.slide(slider);
      if (slider.valueAsNumber >= high) this.stopPlaying();
    };
    tick();
  }

  stopPlaying() {
    if (!this.playing) return;
    cancelAnimationFrame(this.playing.frame);
    relabel(this.playing.button, "Play");
    this.playing = null;
    this.release();
  }
}

/** @param {HTMLElement} button @param {string} label */
function relabel({ firstChild }, label) {
  if (firstChild instanceof Text && firstChild.data !== label) firstChild.data = label;
}

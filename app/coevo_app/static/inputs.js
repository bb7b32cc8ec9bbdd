// Turns what the viewer does into events for Python.

const KEYS_SETTLE_AFTER = 250;
const PLAY_SECONDS = 24;

export class Inputs {
  /** `send(key, value, dragging, buffers)` reports an event. */
  constructor(root, send, signal) {
    Object.assign(this, { root, send, sliding: null, held: false, typing: null, playing: null });
    this.uploaded = new Map();
    const on = (type, listener, target = root) => target.addEventListener(type, listener, { signal });
    on("input", ({ target }) => {
      if (target.type === "range") this.slide(target);
      else if (target.type === "text" || target.type === "textarea") this.typing = target;
    });
    on("change", ({ target }) => this.change(target));
    on("focusout", ({ target }) => {
      if (target === this.typing) this.typing = null;
    });
    on("pointerdown", ({ target }) => {
      this.held = target.type === "range";
      if (target.type === "range") this.stopPlaying();
    });
    for (const type of ["pointerup", "pointercancel"]) on(type, () => this.held && this.release(), window);
    on("click", ({ target }) => this.click(target.closest("button")));
    on("keydown", (event) => this.keydown(event));
    on("pointerdown", ({ target }) => this.closeMenus(target), document);
    signal.addEventListener("abort", () => this.stopPlaying());
  }

  inUse(field) {
    return field === this.sliding || field === this.typing;
  }

  slide(slider) {
    if (this.sliding && this.sliding !== slider) this.release();
    this.sliding = slider;
    this.send(slider.dataset.key, slider.valueAsNumber, true);
    clearTimeout(this.timer);
    if (!this.held) this.timer = setTimeout(() => this.release(), KEYS_SETTLE_AFTER);
  }

  release() {
    const slider = this.sliding;
    clearTimeout(this.timer);
    Object.assign(this, { sliding: null, held: false });
    if (slider) this.send(slider.dataset.key, slider.valueAsNumber, false);
  }

  /** Any other action ends a drag first, so that events stay in order. */
  act(key, value, buffers) {
    this.stopPlaying();
    this.release();
    this.send(key, value, false, buffers);
  }

  async change(field) {
    const { key, limit } = field.dataset;
    if (!key || field.type === "range") return;
    this.typing = null;
    if (field.type !== "file") return this.act(key, field.type === "checkbox" ? field.checked : field.value);
    const [file] = field.files;
    if (!file) return;
    // An oversized file is refused by its size alone, without being sent.
    const bytes = file.size > Number(limit) ? new ArrayBuffer(0) : await file.arrayBuffer().catch(() => null);
    field.value = "";
    this.uploaded.set(key, file);
    this.act(key, { name: file.name, size: file.size }, bytes ? [bytes] : []);
  }

  click(button) {
    if (!button || button.ariaDisabled === "true") return;
    const { key, save, play } = button.dataset;
    if (save) button.closest("figure").querySelector("coevo-plot").plot.save(save);
    else if (play) this.togglePlaying(button, this.root.querySelector(`[data-key="${play}"]`));
    else if (key) this.act(key, null);
  }

  keydown(event) {
    const { target, key } = event;
    if (key === "Escape" && target.closest("details.menu[open]")) {
      target.closest("details.menu").querySelector("summary").focus();
      this.closeMenus(this.root);
    } else if (target.role === "tab" && ["ArrowLeft", "ArrowRight", "Home", "End"].includes(key)) {
      const tabs = [...target.parentNode.children];
      const here = tabs.indexOf(target);
      const next = tabs.at({ ArrowLeft: here - 1, ArrowRight: (here + 1) % tabs.length, Home: 0, End: -1 }[key]);
      next.focus();
      next.click();
    } else if ((event.ctrlKey || event.metaKey) && /^[zy]$/i.test(key) && target !== this.typing) {
      this.act(/y/i.test(key) || event.shiftKey ? "redo" : "undo", null);
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  closeMenus(except) {
    for (const menu of this.root.querySelectorAll("details.menu[open]")) menu.open = menu.contains(except);
  }

  togglePlaying(button, slider) {
    if (this.playing) return this.stopPlaying();
    const [low, high] = [Number(slider.min), Number(slider.max)];
    const from = slider.valueAsNumber < high ? slider.valueAsNumber : low;
    const began = performance.now();
    const pace = Number(button.dataset.pace ?? 1) / (1000 * PLAY_SECONDS);
    const timer = setInterval(() => {
      if (!slider.isConnected) return this.stopPlaying();
      slider.valueAsNumber = from + (high - low) * pace * (performance.now() - began);
      this.slide(slider);
      if (slider.valueAsNumber >= high) this.stopPlaying();
    }, 33);
    this.playing = { button, timer };
    button.firstChild.data = "Pause";
  }

  stopPlaying() {
    if (!this.playing) return;
    clearInterval(this.playing.timer);
    this.playing.button.firstChild.data = "Play";
    this.playing = null;
  }
}

// Messages to Python, with no backlog: while one is unanswered, only a drag's newest value waits.

const PING_EVERY = 4000;
const LOST_AFTER = 8000;

export class Channel {
  /** `receive(message, buffers)` gets every message; `changed()` is called when `lost` or `busy` may differ. */
  constructor(model, receive, changed, signal) {
    Object.assign(this, { model, changed, unanswered: new Map(), waiting: null, lost: false, count: 0 });
    this.name = Math.random().toString(36).slice(2, 10);
    this.heard = performance.now();
    const listen = (message, buffers) => {
      this.heard = performance.now();
      this.lost = false;
      this.unanswered.delete(message.answers);
      // Python starts on the next value while this one is drawn.
      if (this.waiting && !this.busy) this.flush();
      receive(message, buffers);
      changed();
    };
    model.on("msg:custom", listen);
    const timer = setInterval(() => this.checkPulse(), 1000);
    signal.addEventListener("abort", () => {
      model.off("msg:custom", listen);
      clearInterval(timer);
    });
  }

  get busy() {
    return [...this.unanswered.values()].some(({ message }) => message.type !== "ping");
  }

  concerns(key) {
    return this.waiting?.key === key || [...this.unanswered.values()].some(({ message }) => message.key === key);
  }

  send(message, buffers) {
    if (message.drag && this.busy && (!this.waiting || this.waiting.key === message.key)) {
      this.waiting = message;
      return;
    }
    if (this.waiting?.key === message.key) this.waiting = null;
    this.flush();
    this.post(message, buffers);
    this.changed();
  }

  flush() {
    const message = this.waiting;
    this.waiting = null;
    if (message) this.post(message);
  }

  post(message, buffers) {
    const serial = `${this.name}:${++this.count}`;
    this.unanswered.set(serial, { message, sent: performance.now() });
    try {
      this.model.send({ ...message, serial }, undefined, buffers);
    } catch {
      this.lost = true;
    }
  }

  checkPulse() {
    const now = performance.now();
    const [oldest] = this.unanswered.values();
    if (!oldest && now - this.heard > PING_EVERY) this.post({ type: "ping" });
    if (oldest && now - Math.max(oldest.sent, this.heard) > LOST_AFTER) this.lost = true;
    this.changed();
  }
}

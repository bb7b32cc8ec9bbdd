// Messages to and from Python, any of which may be lost. `session.py` describes them.
// There is no backlog: while one is unanswered, only a drag's newest value waits.

/**
 * @typedef {Record<string, any>} Message
 * @typedef {{message: Message, buffers?: ArrayBuffer[], count: number, since: number}} Request
 * @typedef {object} Comm The widget's model, or anything else that carries messages in order.
 * @property {(name: string, listener: (message: Message, buffers: DataView[]) => void) => void} on
 * @property {Comm["on"]} off
 * @property {(message: Message, callbacks: undefined, buffers?: ArrayBuffer[]) => void} send
 */

const ACTIONS = new Set(["hello", "link", "event"]);
// In milliseconds. The answer to a ping shows what was lost, so pings are frequent while something is awaited.
const [PULSE, PING_WHILE_WORKING, PING_AT_REST] = [1000, 2000, 4000];
const [DOUBT_AFTER, LOST_AFTER] = [2500, 8000];
// While the browser draws a drag, Python follows at most this often, and within this many bytes a millisecond.
const [FOLLOW_EVERY, FOLLOW_RATE] = [280, 45];
// What Jupyter wraps around one request and its answer, in bytes.
const ENVELOPES = 3000;

export class Channel {
  /**
   * @param {Comm} comm
   * @param {(message: Message, buffers: DataView[]) => void} receive Gets patches only in unbroken order.
   * @param {() => void} changed Called when `busy`, `doubtful` or `lost` may differ.
   * @param {AbortSignal} signal
   */
  constructor(comm, receive, changed, signal) {
    this.comm = comm;
    this.changed = changed;
    this.name = Math.random().toString(36).slice(2, 10);
    this.count = 0;
    this.turn = 0;
    /** @type {Request[]} */
    this.unanswered = [];
    /** @type {{message: Message, paced: boolean} | null} */
    this.waiting = null;
    /** When the last drag message went, and how long after it a paced one may. */
    this.pace = { since: -Infinity, gap: 0, timer: 0 };
    /** The number of the last patch applied; null while the page is not known to match Python's. @type {number | null} */
    this.number = null;
    /** Whether a patch went missing, and the whole page has yet to come. */
    this.broken = false;
    this.working = false;
    this.heard = this.pinged = performance.now();
    /** The first of the pings that Python has not answered. @type {number | null} */
    this.silentSince = null;

    const listen = (/** @type {Message} */ message, /** @type {DataView[]} */ buffers) => {
      this.heard = performance.now();
      this.silentSince = null;
      if (message.answers?.startsWith(`${this.name}:`)) this.acknowledge(message, buffers);
      const inStep = this.keepStep(message);
      // Python starts on the next value while this one is drawn.
      this.sendWaiting();
      if (inStep || message.plotly) receive(message, buffers);
      changed();
    };
    comm.on("msg:custom", listen);
    const timer = setInterval(() => this.checkPulse(), PULSE);
    // After sleep, or on another network, much may have been missed.
    window.addEventListener("online", () => this.ping(), { signal });
    document.addEventListener("visibilitychange", () => document.hidden || this.ping(), { signal });
    signal.addEventListener("abort", () => {
      comm.off("msg:custom", listen);
      clearInterval(timer);
      clearTimeout(this.pace.timer);
    });
  }

  /** Whether Python has yet to answer something that the viewer did. */
  get busy() {
    return this.acting || this.broken || this.waiting !== null;
  }

  get acting() {
    return this.unanswered.some(({ message }) => message.turn);
  }

  /** For how long Python has owed an answer and said nothing. */
  get silence() {
    const since = Math.min(this.silentSince ?? Infinity, this.unanswered[0]?.since ?? Infinity);
    return performance.now() - Math.max(since, this.heard);
  }

  get doubtful() {
    return this.broken || ((this.acting || this.working) && this.silence > DOUBT_AFTER);
  }

  get lost() {
    return this.silence > LOST_AFTER;
  }

  /** @param {string | undefined} key */
  concerns(key) {
    return this.waiting?.message.key === key || this.unanswered.some(({ message }) => message.key === key);
  }

  /** @param {Message} message @param {ArrayBuffer[]} [buffers] */
  send(message, buffers) {
    if (this.waiting && this.waiting.message.key !== message.key) this.request(this.waiting.message);
    this.waiting = null;
    this.request(message, buffers);
    this.changed();
  }

  /** A value on the way. It is `paced` if the browser is drawing it. @param {Message} message @param {boolean} paced */
  drag(message, paced) {
    if (this.waiting && this.waiting.message.key !== message.key) this.request(this.waiting.message);
    this.waiting = { message, paced };
    this.sendWaiting();
    this.changed();
  }

  /** Ask for something, unless that is on its way. @param {"sync" | "plotly" | "run"} type */
  ask(type) {
    if (!this.unanswered.some(({ message }) => message.type === type)) this.request({ type });
  }

  sendWaiting() {
    const { waiting, pace } = this;
    clearTimeout(pace.timer);
    if (!waiting || this.acting) return;
    const early = waiting.paced ? pace.since + pace.gap - performance.now() : 0;
    if (early > 0) {
      pace.timer = setTimeout(() => this.sendWaiting(), early);
      return;
    }
    this.waiting = null;
    pace.since = performance.now();
    this.request(waiting.message);
  }

  /** @param {Message} message @param {ArrayBuffer[]} [buffers] */
  request(message, buffers) {
    const numbered = ACTIONS.has(message.type) ? { ...message, turn: ++this.turn } : message;
    this.unanswered.push({ message: numbered, buffers, count: this.post(numbered, buffers), since: performance.now() });
  }

  /** @param {Message} message @param {ArrayBuffer[]} [buffers] */
  post(message, buffers) {
    const serial = `${this.name}:${++this.count}`;
    try {
      this.comm.send({ ...message, serial }, undefined, buffers);
    } catch {
      // A closed connection is one more way to lose a message.
    }
    return this.count;
  }

  /** Answers come in order, so whatever went before this one and is still open was lost. */
  acknowledge(/** @type {Message} */ answer, /** @type {DataView[]} */ buffers) {
    const count = Number(answer.answers.split(":")[1]);
    if (this.unanswered.some((open) => open.count === count && open.message.drag)) {
      const arrays = buffers.reduce((sum, { byteLength }) => sum + byteLength, 0);
      // A live page's stand-in has no network to spare.
      const bytes = answer.local ? 0 : ENVELOPES + arrays + JSON.stringify(answer).length;
      // A busy server is asked less often.
      this.pace.gap = Math.max(FOLLOW_EVERY, bytes / FOLLOW_RATE, 2 * (this.heard - this.pace.since));
      this.pace.gap = Math.min(this.pace.gap, LOST_AFTER);
    }
    this.unanswered = this.unanswered.filter((open) =>
      open.message.turn ? open.message.turn > answer.heard : open.count !== count,
    );
    // Once one action is repeated, Python needs all the later ones again.
    const again = this.unanswered.some((open) => open.message.turn && open.count <= count);
    for (const open of this.unanswered) {
      if (open.message.turn ? again : open.count < count) open.count = this.post(open.message, open.buffers);
    }
  }

  /** Whether the page is as Python thinks it is when it sends this. If not, ask for all of it. @param {Message} message */
  keepStep(message) {
    const expected = this.number === null ? null : this.number + Number("patch" in message);
    if (message.whole || message.number === expected) {
      this.number = message.number;
      this.broken = false;
      if ("patch" in message) this.working = message.working;
      return true;
    }
    // The answer to the greeting will be a whole page anyway.
    if (this.unanswered.some((open) => open.message.type === "hello") || !this.turn) return false;
    this.number = null;
    this.broken = true;
    this.ask("sync");
    return false;
  }

  ping() {
    this.pinged = performance.now();
    this.silentSince ??= this.pinged;
    this.post({ type: "ping" });
  }

  checkPulse() {
    const now = performance.now();
    const overdue = this.unanswered.some(({ since }) => now - since > PULSE);
    const every = this.lost ? PING_AT_REST : overdue ? 0 : this.working ? PING_WHILE_WORKING : PING_AT_REST;
    if (now - Math.max(this.pinged, overdue ? 0 : this.heard) >= every) this.ping();
    this.changed();
  }
}

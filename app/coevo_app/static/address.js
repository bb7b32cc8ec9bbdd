// The link that restores the page: kept in the address bar or, for a lesson's view, in the browser's storage.

// Where a link made in JupyterLab opens: the address that `coevo` serves by default.
const DEFAULT_SERVER = "http://127.0.0.1:8866/";
// WebKit refuses more than 100 changes of address in 10 s, and other browsers have limits too.
const [MOST_WRITES, WRITES_WINDOW] = [80, 10_000];
const RETRY_AFTER = 500;

/** The whole address for a link. @param {string} link @param {boolean} owned Whether the dashboard is the page. */
export const addressOf = (link, owned) => (owned ? location.origin + location.pathname : DEFAULT_SERVER) + link;

/** Show the field and copy it. Returns what to tell the viewer. @param {HTMLInputElement | HTMLTextAreaElement} field */
export async function copyFrom(field) {
  field.hidden = false;
  field.select();
  // The clipboard API is missing on a classroom's plain http.
  const copied = await navigator.clipboard?.writeText(field.value).then(
    () => true,
    () => false,
  );
  return copied || document.execCommand("copy") ? "Copied." : "Select the link and copy it.";
}

export class Address {
  /** @param {boolean} owned Whether this dashboard is the page. @param {string} place @param {(link: string) => void} follow @param {AbortSignal} signal */
  constructor(owned, place, follow, signal) {
    this.owned = owned;
    /** Where a served view that does not own the address is stored. */
    this.store = place && !owned ? `coevo-view:${location.pathname}:${place}` : "";
    this.link = "";
    /** When the address was last changed, oldest first. @type {number[]} */
    this.writes = [];
    this.timer = 0;
    const changed = (/** @type {HashChangeEvent} */ { newURL }) => {
      const { hash } = new URL(newURL);
      if (owned && hash !== this.link) follow(hash);
    };
    window.addEventListener("hashchange", changed, { signal });
    signal.addEventListener("abort", () => clearTimeout(this.timer));
  }

  /** The link to open with, if any. */
  get kept() {
    if (this.owned) return location.hash;
    try {
      return this.store && localStorage.getItem(this.store);
    } catch {
      return null;
    }
  }

  /** @param {string} link @param {boolean} passing A value on the way can wait. */
  set(link, passing) {
    this.link = link;
    try {
      if (this.store && !passing) localStorage.setItem(this.store, link);
    } catch {
      // With storage refused or full, the view lasts until a reload.
    }
    if (!this.owned) return;
    if (passing) this.timer ||= setTimeout(() => this.write(), RETRY_AFTER);
    else this.write();
  }

  write() {
    clearTimeout(this.timer);
    this.timer = 0;
    const address = new URL(location.href);
    if (address.searchParams.has("token")) address.searchParams.delete("token");
    address.hash = this.link;
    if (address.href === location.href) return;
    const now = performance.now();
    this.writes = this.writes.filter((time) => now - time < WRITES_WINDOW);
    try {
      if (this.writes.length < MOST_WRITES) {
        this.writes.push(now);
        history.replaceState(null, "", address);
        return;
      }
    } catch {
      // Refused all the same. The page must go on, and the address catches up.
    }
    this.timer = setTimeout(() => this.write(), RETRY_AFTER);
  }

  /** @param {Element} button @param {Element} root */
  async copy(button, root) {
    const field = button.closest("details")?.querySelector("[data-link]");
    const status = button.closest("details")?.querySelector("[data-copied]");
    if (!(field instanceof HTMLInputElement || field instanceof HTMLTextAreaElement) || !status) return;
    field.value = addressOf(this.link, this.owned);
    status.textContent = await copyFrom(field);
    const clear = () => {
      field.hidden = true;
      status.textContent = "";
    };
    root.addEventListener("coevo-drawn", clear, { once: true });
  }
}

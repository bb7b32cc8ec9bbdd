// Files going to and from the viewer's computer.

/** @param {string} name @param {string} url */
export function saveAs(name, url) {
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
}

/** @param {string} name @param {string} mime @param {DataView} bytes */
export function saveBytes(name, mime, bytes) {
  const url = URL.createObjectURL(new Blob([/** @type {BlobPart} */ (bytes)], { type: mime }));
  saveAs(name, url);
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

const STORE = "coevo-files";

/** Uploads kept for this tab, as {key: [name, base64]}, so that a reload does not lose them. */
export function keptFiles() {
  try {
    return JSON.parse(sessionStorage.getItem(STORE) ?? "null") ?? {};
  } catch {
    return {};
  }
}

/** Keep just `keys`. `uploaded` holds the File last chosen for each. @param {string[]} keys @param {Map<string, File>} uploaded */
export async function keepFiles(keys, uploaded) {
  const before = keptFiles();
  /** @type {Record<string, string[]>} */
  const files = {};
  for (const key of keys) {
    const file = uploaded.get(key);
    if (file) files[key] = [file.name, await toBase64(file)];
    else if (before[key]) files[key] = before[key];
  }
  try {
    sessionStorage.removeItem(STORE);
    sessionStorage.setItem(STORE, JSON.stringify(files));
  } catch {
    // Over the browser's quota: the file works now, and has to be chosen again after a reload.
  }
}

/** @param {File} file @returns {Promise<string>} */
function toBase64(file) {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onloadend = () => resolve(String(reader.result).split(",").pop() ?? "");
    reader.readAsDataURL(file);
  });
}

// The explorer's work and theme last through a visit to a lesson in the same tab.
try {
  const back = /** @type {HTMLAnchorElement | null} */ (document.querySelector(".lesson > nav a"));
  const storage = sessionStorage;
  if (back) {
    const [link, theme] = [storage.getItem("coevo-explorer"), storage.getItem("coevo-theme")];
    if (link?.startsWith("#s=")) back.hash = link;
    if (theme === "light" || theme === "dark") {
      Object.assign(document.documentElement.dataset, { coevoTheme: theme, coevoChosenTheme: theme });
    }
  } else {
    addEventListener("pagehide", () => {
      storage.setItem("coevo-theme", document.querySelector(".coevo .shell")?.getAttribute("data-theme") ?? "auto");
      storage.setItem("coevo-explorer", location.hash);
    });
  }
} catch {
  // Storage is switched off, so the link leads to a fresh explorer.
}

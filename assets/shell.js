// The page's frame: which view and run are shown, the theme, and the menus.
(() => {
  const root = document.documentElement;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const byId = (id) => document.getElementById(id);
  const nonce = () => `${Date.now()}-${Math.random()}`;

  let exampleView = {};

  function linked() {
    const query = new URLSearchParams(location.search);
    const { run, example, lab, view: tab, ...view } = Object.fromEntries(query);
    return { run, example, lab, tab, view: { ...view, pin: query.getAll("pin") } };
  }

  function reveal(view) {
    if (view !== root.dataset.view && ["history", "compare", "gallery"].includes(view)) setProps(`open-${view}`, { data: { nonce: nonce() } });
    root.dataset.view = view;
    for (const tab of document.querySelectorAll("nav button")) {
      tab.setAttribute("aria-current", tab.dataset.view === view ? "page" : "false");
    }
    document.querySelector("main")?.scrollTo(0, 0);
    window.scrollTo(0, 0);
    // Figures that were drawn while hidden have no size yet.
    window.dispatchEvent(new Event("resize"));
  }

  function arrive(view, origin) {
    const link = linked();
    const run = link.run || origin || null;
    const named = Boolean(link.example || link.lab);
    const elsewhere = named || (Boolean(link.run) && link.run !== sessionStorage.getItem("atlas-linked"));
    const tab = byId(`nav-${link.tab}`) ? link.tab : elsewhere ? "result" : view;
    if (tab !== view) setProps("view", { data: tab });
    reveal(tab);
    if (link.example) window.atlasDraft.edit({ action: "open_example", name: "link", value: link.example });
    else if (link.lab) setProps("lab-link", { data: link.lab });
    exampleView = link.view;
    const first = { run, view: named ? {} : link.view, nonce: nonce(), lab: tab === "lab" };
    // The draft is filled once the result is on screen, which would otherwise wait for it.
    const adopt = ({ target }) => {
      if (target.dataset.showing === first.nonce) setProps("draft-origin", { data: run });
      window.atlasDraft.adopt(run, elsewhere && run !== origin);
    };
    document.addEventListener("painted", adopt, { once: true });
    return first;
  }

  // A lesson opens on what it is about. Within it the user's view stays, so that only a dial's effect shows.
  function inLesson(shown) {
    const { lesson, view } = window.dash_component_api.getLayout("lab-opening").props.data;
    const kept = Object.entries(shown.lab === lesson ? window.atlasLabView(shown) : {}).filter(([, value]) => value != null);
    return { lab: lesson, view: { ...view, ...Object.fromEntries(kept) } };
  }

  // Returns what to show, and the run to come back to from the lab.
  function route(finished, view, origin, shown) {
    const skip = window.dash_clientside.no_update;
    const cause = window.dash_clientside.callback_context.triggered.map((each) => each.prop_id);
    view ||= "result";
    const inLab = view === "lab";
    if (!shown) return [arrive(view, origin), skip];
    if (cause.includes("run-finished.data") && finished) {
      const [kind] = finished.nonce.split("-");
      const lab = kind === "lab";
      if (lab && !inLab) return [skip, skip];
      if (!lab && view !== "result") setProps("view", { data: "result" });
      // On a phone, Run stands below the result.
      if (!lab) window.scrollTo(0, 0);
      if (byId("link-message").hasChildNodes()) setProps("link-message", { children: null });
      if (finished.adopt) window.atlasDraft.edit({ action: "open_run", value: finished.run });
      const asked = { link: exampleView, robust: { detail: byId("robust").textContent } }[kind] ?? {};
      const next = { run: finished.run, nonce: nonce() };
      return lab ? [{ ...next, ...inLesson(shown) }, skip] : [{ ...next, view: asked }, finished.run];
    }
    reveal(view);
    return [shown.lab && !inLab ? { run: origin, view: {}, nonce: nonce() } : skip, skip];
  }

  function appearance(themeClicks, presentClicks, theme, presenting) {
    const skip = window.dash_clientside.no_update;
    const cause = window.dash_clientside.callback_context.triggered_id;
    const before = theme || (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
    const dark = (before === "dark") !== (cause === "theme-toggle");
    const present = Boolean(presenting) !== (cause === "present-toggle");
    root.dataset.theme = root.dataset.agThemeMode = dark ? "dark" : "light";
    root.toggleAttribute("data-present", present);
    return [
      root.dataset.theme === theme ? skip : root.dataset.theme,
      dark ? "Light" : "Dark",
      present ? "Stop presenting" : "Present",
      present === Boolean(presenting) ? skip : present,
    ];
  }

  async function copyLink(button) {
    // Browsers offer the clipboard only to pages on HTTPS or on this computer.
    const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
    if (!copied) return void prompt("Copy this link", location.href);
    setProps(button.id, { children: "Copied" });
    setTimeout(() => setProps(button.id, { children: "Copy link" }), 1500);
  }

  async function download(link) {
    const report = (text) => setProps("download-message", { children: text, hidden: !text });
    report("");
    try {
      const reply = await fetch(link.href);
      if (!reply.ok) return report(await reply.text());
      const header = reply.headers.get("Content-Disposition");
      const encoded = /filename\*=UTF-8''([^;]+)/.exec(header);
      const name = encoded ? decodeURIComponent(encoded[1]) : /filename="?([^";]+)/.exec(header)[1];
      const href = URL.createObjectURL(await reply.blob());
      Object.assign(document.createElement("a"), { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch {
      report("The server did not answer. Try the download again.");
    }
  }

  function closeMenus(except) {
    for (const menu of document.querySelectorAll("details.menu[open]")) if (menu !== except) menu.open = false;
  }

  document.addEventListener("click", (event) => {
    const tab = event.target.closest("button[data-view]");
    if (tab) setProps("view", { data: tab.dataset.view });
    if (event.target.dataset.store) {
      const [store, data, question] = JSON.parse(event.target.dataset.store);
      if (!question || confirm(question)) setProps(store, { data: { ...data, nonce: nonce() } });
    }
    if (event.target.id.endsWith("copy-link")) copyLink(event.target);
    const link = event.target.closest("a[data-download]");
    if (link) {
      event.preventDefault();
      download(link);
    }
    closeMenus(link ? null : event.target.closest("details.menu"));
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && (closeMenus(), explain()));

  function explain(target) {
    const field = target?.closest?.(".settings .field");
    document.querySelectorAll(".explained").forEach((other) => other !== field && other.classList.remove("explained"));
    field?.classList.add("explained");
    field?.style.setProperty("--help-top", `${Math.min(field.getBoundingClientRect().top, innerHeight - 130)}px`);
  }
  for (const type of ["mouseover", "focusin"]) document.addEventListener(type, (event) => explain(event.target));

  window.dash_clientside = { ...window.dash_clientside, shell: { route, appearance } };
})();

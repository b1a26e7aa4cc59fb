// The page's frame: which view and run are shown, the theme, and the menus.
(() => {
  const root = document.documentElement;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const nonce = () => `${Date.now()}-${Math.random()}`;

  let awaitingChecks = false;
  let exampleView = {};

  function linked() {
    const query = new URLSearchParams(location.search);
    const { run, example, lab, ...view } = Object.fromEntries(query);
    return { run, example, lab, view: { ...view, pin: query.getAll("pin") } };
  }

  function reveal(view) {
    root.dataset.view = view;
    for (const tab of document.querySelectorAll("nav button")) {
      tab.setAttribute("aria-current", tab.dataset.view === view ? "page" : "false");
    }
    document.querySelector("main")?.scrollTo(0, 0);
    window.scrollTo(0, 0);
    // Figures that were drawn while hidden have no size yet.
    window.dispatchEvent(new Event("resize"));
  }

  // Returns what to show, the run whose spec should fill the form, and the run that the form came from.
  function route(finished, view, origin, shown) {
    const skip = window.dash_clientside.no_update;
    const cause = window.dash_clientside.callback_context.triggered.map((each) => each.prop_id);
    view ||= "result";
    const inLab = view === "lab";
    if (!shown) {
      const link = linked();
      const run = link.run || origin || null;
      const named = Boolean(link.example || link.lab);
      const elsewhere = named || (Boolean(link.run) && link.run !== sessionStorage.getItem("atlas-linked"));
      if (elsewhere && view !== "result") setProps("view", { data: "result" });
      reveal(elsewhere ? "result" : view);
      if (named) setProps("link", { data: { example: link.example, lab: link.lab, formless: !origin } });
      exampleView = link.view;
      // The form is filled once the result is on screen, which would otherwise wait for it.
      const first = { run, view: named ? {} : link.view, nonce: nonce(), lab: inLab && !elsewhere };
      const adopt = ({ target }) =>
        target.dataset.showing === first.nonce && setTimeout(() => setProps("adopt", { data: { run } }), 50);
      // A linked example fills the form itself.
      if (!link.example && (!origin || (elsewhere && run !== origin))) document.addEventListener("painted", adopt, { once: true });
      return [first, skip, skip];
    }
    if (cause.includes("run-finished.data") && finished) {
      const lab = String(finished.nonce).startsWith("lab");
      if (lab && !inLab) return [skip, skip, skip];
      if (!lab && view !== "result") setProps("view", { data: "result" });
      // On a phone, Run stands below the result.
      if (!lab) window.scrollTo(0, 0);
      awaitingChecks = String(finished.nonce).startsWith("robust");
      if (document.getElementById("link-message").hasChildNodes()) setProps("link-message", { children: null });
      const asked = String(finished.nonce).startsWith("link") ? exampleView : {};
      const next = { run: finished.run, view: lab ? window.atlasLabView(shown) : asked, nonce: nonce(), lab };
      return [next, finished.adopt ? { run: finished.run } : skip, lab ? skip : finished.run];
    }
    reveal(view);
    return [shown.lab && !inLab ? { run: origin, view: {}, nonce: nonce() } : skip, skip, skip];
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
    const fix = event.target.closest("button[data-fix]");
    if (fix) {
      setProps("fix-request", { data: { ...JSON.parse(fix.dataset.fix), nonce: nonce() } });
      // The button goes with its finding, and Undo will stand just before Run.
      document.getElementById("run").focus({ preventScroll: true });
    }
    const shock = event.target.closest("button[data-shock]");
    if (shock) {
      setProps("shock-pick", { data: { name: shock.dataset.shock, nonce: nonce() } });
      // The list is about to close.
      document.querySelector("#shock-list > summary").focus();
    }
    if (event.target.id === "copy-link") copyLink(event.target);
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

  function keepSettings(values, ids, draft) {
    if (!draft) return;
    const forms = structuredClone(draft.forms);
    ids.forEach((id, at) => ((forms[id.method] ||= {})[id.setting] = values[at] ?? null));
    if (JSON.stringify(forms) !== JSON.stringify(draft.forms)) setProps("model-draft", { data: { ...draft, forms } });
  }

  // A proposal or an earlier run can leave a setting on where nobody sees it, so those are named above the form.
  function foldedInUse(values, ids, folded) {
    const labels = ids.flatMap(({ setting }, at) => {
      const [label, usual] = folded?.[setting] ?? [];
      // An empty box stands for its default.
      return label && values[at] !== "" && String(values[at] ?? "") !== String(usual ?? "") ? [label] : [];
    });
    return labels.length ? `Set under Advanced: ${labels.join(", ")}` : "";
  }

  // A wish draws the whole proposal anew, so the control that made it is given the focus back.
  let wished = null;
  function keepWish(values, ids, drawn) {
    const at = ids.findIndex((id, at) => drawn && id.choice in drawn && values[at] !== drawn[id.choice]);
    if (at >= 0) {
      wished = ids[at].choice;
      return setProps("wish", { data: { key: wished, value: values[at], nonce: nonce() } });
    }
    const control = `[data-choice="${wished}"] button`;
    if (wished) setTimeout(() => document.activeElement === document.body && document.querySelector(control)?.focus(), 50);
    wished = null;
  }

  // The answer to "Is it robust?" stands below the first screen, and comes into view once it is there.
  new MutationObserver(() => {
    const section = awaitingChecks && document.querySelector("#robustness:not([hidden]):has(.main-svg)");
    if (!section) return;
    awaitingChecks = false;
    section.focus({ preventScroll: true });
    section.scrollIntoView({ block: "nearest" });
  }).observe(root, { childList: true, subtree: true });

  window.dash_clientside = { ...window.dash_clientside, shell: { route, appearance, keepSettings, foldedInUse, keepWish } };
})();

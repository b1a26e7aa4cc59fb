// Holds the view of the result: one flat object with the keys of a link. `see` is the one way to change it, and the
// controls, the figures, the details, the address and the downloads all follow from it.
(() => {
  const SETTLE_MS = 250;
  const PLAY_MS = 7000;
  // What a change of one key makes meaningless.
  const RESETS = new Map([["variable", ["name", "unit", "chart"]], ["cumulative", ["name", "unit"]], ["shock", ["size", "shock_name", "shock_unit", "chart"]]]);
  const skip = () => window.dash_clientside.no_update;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const byId = (id) => document.getElementById(id);
  const narrow = matchMedia("(max-width: 720px)");
  const linked = new URLSearchParams(location.search);
  const filling = new Map();
  let plots, scene, view = {}, page = {}, settling, playing, picking, inSight, looked, settled;

  const toggled = (list, item) => (list.includes(item) ? list.filter((each) => each !== item) : [...list, item]);
  const pins = () => (view.pin ?? []).filter((unit) => scene.rows.has(unit));
  const picked = () => (picking && window.dash_component_api.getLayout(picking.setting)?.props.value) || [];

  function position() {
    const at = scene.horizons.indexOf(Number(view.horizon ?? NaN));
    return at < 0 ? scene.horizons.indexOf(scene.keyHorizon) : at;
  }

  // The view with every default filled in, as it is drawn.
  const drawnView = () => ({ ...view, ...scene.view, horizon: String(scene.horizons[position()]), layer: scene.layerOf(view.layer)?.key, pin: pins() });

  function see(changes) {
    const changed = Object.keys(changes).filter((key) => JSON.stringify(changes[key] ?? "") !== JSON.stringify(view[key] ?? ""));
    if (!scene || !changed.length) return;
    const stale = changed.flatMap((key) => (key === "detail" ? Object.keys(view).filter((each) => each.startsWith("detail_")) : RESETS.get(key) ?? []));
    view = { ...view, ...Object.fromEntries(stale.map((key) => [key, null])), ...changes };
    // Only the response depends on these, so a change of them brings it up.
    if (changed.some((key) => ["horizon", "relative"].includes(key)) && scene.layerOf(view.layer)?.values) view.layer = "response";
    if (changed.some((key) => Object.hasOwn(scene.view, key))) return setProps("asked", { data: { nonce: scene.nonce, view } });
    show(changed.includes("horizon") ? SETTLE_MS : 0);
    if (changed.includes("detail")) revealDetails();
  }

  function show(wait) {
    const shown = scene;
    for (const fill of filling.values()) fill(view);
    showPins();
    // A film of the response shows it grow only if the colours keep their meaning.
    const oneScale = view.one_scale === "yes" || Boolean(playing);
    plots.show(scene, { layer: view.layer, at: position(), mute: view.mute === "yes", oneScale, pins: pins(), picked: picked() }).then(() => {
      if (shown !== scene) return;
      if (byId("explorer").dataset.showing !== shown.nonce) {
        Object.assign(byId("explorer").dataset, { run: shown.run, showing: shown.nonce });
        // What follows a result waits for its frame.
        requestAnimationFrame(() => setTimeout(() => setProps("painted", { data: shown.nonce })));
      }
      byId("explorer").dispatchEvent(new Event("painted", { bubbles: true }));
    });
    // Browsers limit how often the address may change, so a moving slider waits.
    if (!wait) publish();
    clearTimeout(settling);
    settling = setTimeout(settle, wait);
  }

  function settle() {
    if (playing) return void (settling = setTimeout(settle, SETTLE_MS));
    publish();
    settling = null;
    // Until the user looks at the details only their tabs are drawn, and few keys change those.
    looked ||= Boolean(inSight || view.detail || byId("details").contains(document.activeElement));
    const data = { run: scene.run, view: drawnView(), look: scene.colours.ink + scene.fontSize, narrow: narrow.matches, looked };
    const now = JSON.stringify(looked ? data : [scene.nonce, view.variable, view.shock, pins().length > 0, data.narrow]);
    if (now !== settled) setProps("settled", { data });
    settled = now;
  }

  const queryOf = (keys) => new URLSearchParams(Object.entries(keys).flatMap(([key, value]) => [value ?? []].flat().filter((each) => each !== "").map((each) => [key, each])));

  const pageOf = (region) => `runs/${scene.run}/region.html?${queryOf({ ...ownView(), region })}`;

  // Without what `address` adds to a link.
  function ownView() {
    const { compare, compare_horizon, view: tab, ...own } = drawnView();
    return own;
  }

  function publish() {
    if (!scene) return;
    const own = ownView();
    const query = queryOf(own);
    for (const link of document.querySelectorAll("a[data-download]")) link.href = `runs/${scene.run}/${link.dataset.download}?${query}`;
    for (const link of byId("pinned").querySelectorAll("a")) link.href = pageOf(link.unit);
    history.replaceState(null, "", `?${queryOf({ run: scene.run, ...own, ...page })}`);
    sessionStorage.setItem("atlas-linked", scene.run);
  }

  function showPins() {
    const units = pins(), frame = byId("pinned"), drawn = [scene, JSON.stringify(units)];
    if (drawn.every((part, at) => part === frame.drawn?.[at])) return;
    frame.drawn = drawn;
    byId("against").hidden = !units.length || !scene.against;
    frame.replaceChildren(...units.map((unit) => {
      const name = scene.nameOf(scene.rows.get(unit));
      const remove = Nodes.html("button", { type: "button", "aria-label": `Unpin ${name}` }, "×");
      remove.addEventListener("click", () => (see({ pin: toggled(pins(), unit) }), byId("find").focus({ preventScroll: true })));
      const link = Object.assign(Nodes.html("a", { target: "_blank", title: `Open the page on ${name}` }, name), { unit });
      return Nodes.html("span", { class: "pin" }, link, remove);
    }));
  }

  function pick(unit, event) {
    if (scene.rows.has(unit) && (event?.shiftKey || event?.ctrlKey || event?.metaKey)) return window.open(pageOf(unit));
    if (!picking) return scene.rows.has(unit) && see({ pin: toggled(pins(), unit) });
    setProps(picking.setting, { value: toggled(picked(), unit) });
    show(0);
  }

  function togglePicking(button) {
    picking?.button.setAttribute("aria-pressed", "false");
    picking = picking?.button === button ? null : button && { button, setting: JSON.parse(button.dataset.pick) };
    picking?.button.setAttribute("aria-pressed", "true");
    if (picking) setProps("view", { data: "result" });
    if (scene) show(0);
  }

  function togglePlay() {
    const moveTo = (at) => (at < scene.horizons.length ? see({ horizon: String(scene.horizons[at]) }) : (togglePlay(), show(0)));
    playing = playing ? clearInterval(playing) : setInterval(() => moveTo(position() + 1), Math.min(700, PLAY_MS / scene.horizons.length));
    setProps("play", { children: playing ? "Pause" : "Play" });
    if (playing && position() === scene.horizons.length - 1) moveTo(0);
  }

  function revealDetails() {
    // The slider comes with them, since they follow it.
    const top = byId("details").getBoundingClientRect().top - byId("timeline").getBoundingClientRect().bottom < 120 ? "timeline" : "details";
    byId(top).scrollIntoView({ behavior: matchMedia("(prefers-reduced-motion)").matches ? "auto" : "smooth" });
  }

  // The list of names is made when it is first needed, since counties have thousands.
  function finder() {
    const names = Nodes.html("datalist", { id: "region-names" });
    const box = Nodes.html("input", { id: "find", type: "search", list: names.id, placeholder: "Find a region", "aria-label": "Find a region", autocomplete: "off" });
    const all = () => scene.units.map((_, row) => scene.nameOf(row));
    box.addEventListener("focus", () => names.replaceChildren(...all().map((value) => Nodes.html("option", { value }))));
    box.addEventListener("change", () => {
      const typed = box.value.trim().toLowerCase(), lowered = all().map((name) => name.toLowerCase());
      const exact = lowered.findIndex((name, row) => [name, scene.units[row].toLowerCase()].includes(typed));
      const row = exact >= 0 ? exact : lowered.findIndex((name) => typed && name.includes(typed));
      box.setCustomValidity(row < 0 && typed ? "No region has that in its name." : "");
      if (!box.reportValidity() || row < 0) return;
      box.value = "";
      if (picking || !pins().includes(scene.units[row])) pick(scene.units[row]);
    });
    return [box, names];
  }

  function place(controls) {
    // A choice within a view names that view too, so that its link opens on it.
    const within = (changes) => see({ detail: byId("see-detail").querySelector(":checked").value, ...changes });
    for (const [id, each] of Object.entries(controls)) filling.set(id, window.placeControls(byId(id), each, id === "detail-choices" ? within : see));
  }

  function begin() {
    byId("finder").append(...finder());
    plots = new LinkedPlots(pick);
    const look = () => scene && !looked && settle();
    byId("details").addEventListener("focusin", look);
    new IntersectionObserver((seen) => (inSight = seen.at(-1).isIntersecting) && look(), { rootMargin: "0px 0px -60px" }).observe(byId("detail-body"));
  }

  function open(sent) {
    document.documentElement.toggleAttribute("data-result", Boolean(sent));
    if (!sent) return void (scene = clearTimeout(settling), playing && togglePlay());
    const fresh = sent.nonce !== scene?.nonce;
    if (!plots) begin();
    scene = new Scene(sent);
    view = { ...(fresh ? sent.asked : view), ...sent.view };
    if (fresh) {
      [looked, settled] = [];
      if (playing) togglePlay();
      if (picking) picking = void picking.button.setAttribute("aria-pressed", "false");
      if (document.activeElement.matches(".control.text input")) document.activeElement.blur();
    }
    place(scene.controls);
    Object.assign(byId("explorer").dataset, { caption: scene.caption, note: scene.note });
    byId("pair").classList.toggle("alone", !scene.layers.length);
    byId("pair").classList.toggle("ranked", !scene.geography);
    byId("pair").classList.toggle("with-odds", Boolean(scene.paths.chance));
    // A new result starts at its verdict, or at the view that it names. In the lab the dial's effect is being watched.
    if (fresh && document.documentElement.dataset.view !== "lab") view.detail ? revealDetails() : document.querySelector("main").scrollTo(0, 0);
    // The details wait, so that the figures have the processor to themselves.
    show(SETTLE_MS);
    publish();
  }

  // A view that was opened by its button and takes text, as the scenario does, is ready for typing.
  function enterDetails() {
    if (document.activeElement === byId("details")) byId("detail-choices").querySelector("[type=text]")?.focus({ preventScroll: true });
  }

  function openDetails(controls) {
    place(controls);
    for (const id in controls) filling.get(id)(view);
    enterDetails();
  }

  // What the address holds beside the view of the result: the open tab, and the runs that Compare shows.
  function address(tab, compared) {
    const first = !("view" in page) && linked.has("compare") && { runs: linked.getAll("compare"), horizon: linked.get("compare_horizon") };
    const { runs, horizon } = (tab === "compare" && (first || compared)) || {};
    page = { view: tab === "result" ? null : tab, compare: runs, compare_horizon: horizon };
    publish();
    return first || skip();
  }

  narrow.addEventListener("change", () => scene && settle());
  document.addEventListener("click", ({ target }) => {
    if (target.dataset?.pick) togglePicking(target);
    if (!scene) return;
    if (target.id === "play") togglePlay(), show(0);
    if (target.dataset?.zoom) plots.map.zoomBy(Number(target.dataset.zoom));
    if (target.dataset?.detail) {
      see({ detail: target.dataset.detail });
      revealDetails();
      byId("details").focus({ preventScroll: true });
      enterDetails();
    }
  });
  // Before anything reads a link.
  document.addEventListener("click", ({ target }) => target.closest(".takeaway, #pinned") && publish(), { capture: true });

  // Between two runs of the lab the view stays, so that only the dial's effect shows.
  window.atlasLabView = (shown) => (shown.lab && scene ? { horizon: view.horizon, pin: pins(), shrink: view.shrink, relative: view.relative, detail: view.detail } : {});
  // For the browser tests and the benchmark.
  window.atlasExplorer = { get plots() { return plots; }, get isSettled() { return !settling; } };
  window.dash_clientside = { ...window.dash_clientside, explorer: { open, openDetails, address, see: (changes) => void see(changes ?? {}) } };
})();

// Joins the controls to the linked chart and map, and keeps the address, the downloads and the details in step.
(() => {
  const SETTLE_MS = 250;
  const PLAY_MS = 7000;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const byId = (id) => document.getElementById(id);
  const narrow = matchMedia("(max-width: 720px)");
  const slider = Object.assign(document.createElement("input"), { type: "range", id: "horizon", min: 0, step: 1 });
  let plots, scene, state, settling, playing, picking, linkedDetail, grids;

  // The list's search files its options in a plain object, where a bare "__proto__" would not be a key.
  const listed = (unit) => `${unit} `;
  const unlisted = (value) => value.slice(0, -1);

  // Changes the text in place: a new node would wake every observer of the page at each step of the slider.
  function write(node, text) {
    if (!node.firstChild) node.append(text);
    else if (node.firstChild.data !== text) node.firstChild.data = text;
  }

  // Setting a prop wakes every component on the page, whether or not its value is new.
  const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
  const offer = (id, options) => same(window.dash_component_api.getLayout(id).props.options, options) || setProps(id, { options });

  function toggled(list, item) {
    return list.includes(item) ? list.filter((each) => each !== item) : [...list, item];
  }

  function pickedUnits() {
    return picking ? window.dash_component_api.getLayout(picking.setting)?.props.value || [] : [];
  }

  function pick(unit) {
    if (!picking) return setProps("pins", { value: toggled(state.pins, unit).map(listed) });
    state = { ...state, picked: toggled(pickedUnits(), unit) };
    setProps(picking.setting, { value: state.picked });
    plots.show(state);
  }

  function togglePicking(button) {
    picking?.button.setAttribute("aria-pressed", "false");
    picking = picking?.button === button ? null : button && { button, setting: JSON.parse(button.dataset.pick) };
    picking?.button.setAttribute("aria-pressed", "true");
    if (picking) setProps("view", { data: "result" });
    if (scene) plots.show((state = { ...state, picked: pickedUnits() }));
  }

  function togglePlay() {
    playing = playing ? clearInterval(playing) : setInterval(advance, Math.min(700, PLAY_MS / scene.horizons.length));
    setProps("play", { children: playing ? "Pause" : "Play" });
    if (playing && state.at === scene.horizons.length - 1) moveTo(0);
  }

  function advance() {
    if (state.at >= scene.horizons.length - 1) return togglePlay();
    moveTo(state.at + 1);
  }

  function moveTo(at) {
    // Only the response depends on the horizon, so moving the slider brings it up.
    const follows = !scene.map || !scene.layers.find(({ key }) => key === state.layer).values;
    state = { ...state, at, layer: follows ? state.layer : "response" };
    if (!follows) setProps("layer", { value: state.layer });
    show(false);
  }

  function show(soon) {
    const shown = scene;
    plots.show(state).then(() => {
      if (byId("explorer").dataset.showing !== shown.nonce) {
        Object.assign(byId("explorer").dataset, { run: shown.run, showing: shown.nonce });
        // What follows a result waits for its frame.
        requestAnimationFrame(() => setTimeout(() => (fetchGrids(), setProps("painted", { data: shown.nonce }))));
      }
      byId("explorer").dispatchEvent(new Event("painted", { bubbles: true }));
    });
    slider.value = state.at;
    slider.setAttribute("aria-valuetext", scene.moments[state.at]);
    write(byId("moment"), scene.moments[state.at]);
    write(byId("real-share"), scene.realShares[state.at]);
    // Browsers limit how often the address may change, so a moving slider waits.
    if (soon) publish();
    clearTimeout(settling);
    settling = setTimeout(settle, SETTLE_MS);
  }

  const viewNow = () => ({ ...scene.view, horizon: scene.horizons[state.at] });

  function publish() {
    const query = new URLSearchParams(Object.entries({ ...viewNow(), layer: state.layer }).filter(([, value]) => value !== ""));
    state.pins.forEach((unit) => query.append("pin", unit));
    if (state.mute) query.set("mute", "yes");
    for (const link of document.querySelectorAll("a[data-download]")) {
      link.href = `runs/${scene.run}/${link.dataset.download}?${query}`;
    }
    const notes = [scene.note, scene.verdict, scene.holdingWords, state.mute && "Faded: the band holds zero."];
    byId("map").parentNode.dataset.note = notes.filter(Boolean).join(" ");
    byId("chart").parentNode.dataset.note = [scene.note, scene.verdict, state.pins.length && scene.holdingWords].filter(Boolean).join(" ");
    history.replaceState(null, "", `?run=${scene.run}&${query}`);
    sessionStorage.setItem("atlas-linked", scene.run);
  }

  // The details hold the only grids, so the first screen does not wait for their script: see app/ui/page.py.
  function fetchGrids() {
    if (window.dash_ag_grid) return;
    grids ||= new Promise((done) => {
      const script = Object.assign(document.createElement("script"), { src: byId("grid-script").dataset.src });
      script.onload = script.onerror = () => done((grids = null));
      document.body.append(script);
    });
    return grids;
  }

  function settle() {
    if (playing) return void (settling = setTimeout(settle, SETTLE_MS));
    publish();
    if (!window.dash_ag_grid) return void fetchGrids().then(() => window.dash_ag_grid && settle());
    const look = scene.colours.ink + scene.chart.layout.template.layout.font.size;
    setProps("settled", { data: { run: scene.run, view: viewNow(), look, narrow: narrow.matches } });
    // No sooner, since the run before may have no such view.
    if (linkedDetail) linkedDetail = void setProps("detail", { value: linkedDetail });
  }

  // The details lie below the first screen. The slider comes with them, since they follow it.
  function revealDetails() {
    const between = byId("details").previousElementSibling;
    const top = between.hidden || between.contains(slider) ? slider.closest(".timeline") : byId("details");
    top.scrollIntoView({ behavior: matchMedia("(prefers-reduced-motion)").matches ? "auto" : "smooth" });
  }

  function openDetail(title) {
    setProps("detail", { value: title });
    revealDetails();
    [...document.querySelectorAll("#detail input")].find((radio) => radio.value === title)?.focus({ preventScroll: true });
  }

  function open(next) {
    const fresh = next.nonce !== scene?.nonce;
    const kept = state && { layer: state.layer, horizon: scene?.horizons[state.at], mute: state.mute, pin: state.pins };
    const asked = fresh ? next.asked : kept;
    scene = next;
    // A new result starts at its verdict. In the lab the view stays where the dial's effect is being watched.
    if (fresh && document.documentElement.dataset.view !== "lab") document.querySelector("main").scrollTo(0, 0);
    if (fresh && playing) togglePlay();
    if (fresh && picking) picking = void picking.button.setAttribute("aria-pressed", "false");
    plots ||= new window.LinkedPlots(byId("chart"), byId("map"), pick, () => window.dash_component_api.getLayout("scene").props.data);
    plots.load(scene);
    byId("explorer").dataset.caption = scene.caption;
    byId("pair").classList.toggle("alone", !scene.map);
    byId("pair").classList.toggle("noise", scene.noise);
    write(byId("downloads-hold"), scene.holdingWords);
    setProps("drawn", { data: scene.nonce });
    offer("layer", scene.layers.map(({ key, label }) => ({ value: key, label })));
    offer("pins", scene.units.map((unit, row) => ({ value: listed(unit), label: scene.names?.[row] ?? unit })));
    if (fresh) linkedDetail = asked.detail;
    if (!slider.isConnected) byId("slider").append(slider);
    slider.max = scene.horizons.length - 1;
    const at = scene.horizons.indexOf(Number(asked.horizon ?? NaN));
    return {
      layer: (scene.layers.find(({ key }) => key === asked.layer) || scene.layers[0])?.key ?? "",
      at: at < 0 ? scene.horizons.indexOf(scene.keyHorizon) : at,
      mute: Boolean(asked.mute),
      pins: (asked.pin || []).filter((unit) => plots.rows.has(unit)),
    };
  }

  function update(next, layer, mute, pins) {
    const skip = window.dash_clientside.no_update;
    document.documentElement.toggleAttribute("data-result", Boolean(next));
    if (!next) return [skip, skip, skip];
    const opened = next !== scene;
    state = opened ? open(next) : { ...state, layer, mute: mute.length > 0, pins: (pins || []).map(unlisted) };
    show(true);
    if (!opened) return [skip, skip, skip];
    const wanted = [state.layer, state.mute ? ["on"] : [], state.pins.map(listed)];
    return [layer, mute, pins].map((held, at) => (same(held, wanted[at]) ? skip : wanted[at]));
  }

  slider.addEventListener("input", () => moveTo(slider.valueAsNumber));
  narrow.addEventListener("change", () => scene && settle());
  document.addEventListener("click", ({ target }) => {
    if (!scene) return;
    if (target.id === "play") togglePlay();
    if (target.closest("#downloads")) publish();
    if (target.matches("#detail input")) revealDetails();
    if (target.dataset?.detail) openDetail(target.dataset.detail);
    if (target.matches("[data-as-it-is]")) {
      setProps("see-shrink", { value: "no" });
      // The button goes, so the keyboard needs another place to stand.
      const next = target.closest("#details") ? "#detail :checked" : scene.holding ? "#see-shrink [value=no]" : "#layer";
      document.querySelector(next).focus();
    }
  });
  document.addEventListener("click", ({ target }) => target.dataset?.pick && togglePicking(target));

  // Between two runs of the lab the pins and the horizon stay, so that only the dial's effect shows.
  window.atlasLabView = (shown) => (shown.lab && state ? { horizon: scene.horizons[state.at], pin: state.pins, shrink: scene.view.shrink } : {});
  window.dash_clientside = { ...window.dash_clientside, explorer: { update } };
})();

// Joins the controls to the linked chart and map, and keeps the address, the downloads and the details in step.
(() => {
  const SETTLE_MS = 250;
  const PLAY_MS = 7000;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const byId = (id) => document.getElementById(id);
  let plots, scene, state, settling, playing, picking;

  function toggled(list, item) {
    return list.includes(item) ? list.filter((each) => each !== item) : [...list, item];
  }

  function pickedUnits() {
    return picking ? window.dash_component_api.getLayout(picking.setting)?.props.value || [] : [];
  }

  function pick(unit) {
    if (!picking) return setProps("pins", { value: toggled(state.pins, unit) });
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
    if (playing && state.at === scene.horizons.length - 1) setProps("horizon", { value: scene.horizons[0] });
  }

  function advance() {
    if (state.at >= scene.horizons.length - 1) return togglePlay();
    setProps("horizon", { value: scene.horizons[state.at + 1] });
  }

  function publish(soon) {
    const view = { ...scene.view, horizon: scene.horizons[state.at] };
    const query = new URLSearchParams(Object.entries({ ...view, layer: state.layer }).filter(([, value]) => value !== ""));
    state.pins.forEach((unit) => query.append("pin", unit));
    if (state.mute) query.set("mute", "yes");
    for (const link of document.querySelectorAll("a[data-download]")) {
      link.href = `runs/${scene.run}/${link.dataset.download}?${query}`;
    }
    const address = () => {
      history.replaceState(null, "", `?run=${scene.run}&${query}`);
      sessionStorage.setItem("atlas-linked", scene.run);
    };
    // Browsers limit how often the address may change, so a moving slider waits.
    if (soon) address();
    clearTimeout(settling);
    settling = setTimeout(() => {
      address();
      if (!playing) setProps("settled", { data: { run: scene.run, view, look: scene.colours.ink + scene.chart.layout.template.layout.font.size } });
      else settling = setTimeout(() => publish(false), SETTLE_MS);
    }, SETTLE_MS);
  }

  function open(next) {
    const fresh = next.nonce !== scene?.nonce;
    const kept = state && { layer: state.layer, horizon: scene?.horizons[state.at], mute: state.mute, pin: state.pins };
    const asked = fresh ? next.asked : kept;
    scene = next;
    if (fresh && playing) togglePlay();
    if (fresh && picking) picking = void picking.button.setAttribute("aria-pressed", "false");
    plots ||= new window.LinkedPlots(byId("chart"), byId("map"), pick);
    plots.load(scene);
    Object.assign(byId("explorer").dataset, { caption: scene.caption, note: scene.note });
    byId("pair").classList.toggle("alone", !scene.map);
    setProps("drawn", { data: scene.nonce });
    setProps("layer", { options: scene.layers.map(({ key, label }) => ({ value: key, label })) });
    setProps("pins", { options: scene.units });
    setProps("horizon", { min: scene.horizons[0], max: Math.max(scene.horizons.at(-1), scene.horizons[0] + 1) });
    const at = scene.horizons.indexOf(Number(asked.horizon ?? NaN));
    return {
      layer: (scene.layers.find(({ key }) => key === asked.layer) || scene.layers[0])?.key ?? "",
      at: at < 0 ? scene.horizons.indexOf(scene.keyHorizon) : at,
      mute: Boolean(asked.mute),
      pins: (asked.pin || []).filter((unit) => plots.rows.has(unit)),
    };
  }

  function update(next, layer, horizon, mute, pins) {
    const skip = window.dash_clientside.no_update;
    document.documentElement.toggleAttribute("data-result", Boolean(next));
    if (!next) return [skip, skip, skip, skip];
    const opened = next !== scene;
    const before = state;
    state = opened ? open(next) : { ...state, layer, mute: mute.length > 0, pins: pins || [] };
    if (!opened && scene.horizons.includes(horizon)) state.at = scene.horizons.indexOf(horizon);
    const moved = !opened && state.at !== before.at;
    // Only the response depends on the horizon, so moving the slider brings it up.
    if (moved && scene.map) state.layer = "response";
    const shown = scene;
    plots.show(state).then(() => {
      Object.assign(byId("explorer").dataset, { run: shown.run, showing: shown.nonce });
      byId("explorer").dispatchEvent(new Event("painted", { bubbles: true }));
    });
    byId("map").parentNode.dataset.note = scene.note + (state.mute ? " Faded: the band holds zero." : "");
    byId("moment").textContent = scene.moments[state.at];
    publish(!moved);
    if (!opened) return [state.layer === layer ? skip : state.layer, skip, skip, skip];
    return [state.layer, scene.horizons[state.at], state.mute ? ["on"] : [], state.pins];
  }

  document.addEventListener("click", (event) => {
    if (event.target.id === "play" && scene) togglePlay();
    if (event.target.dataset?.pick) togglePicking(event.target);
  });

  // Between two runs of the lab the pins and the horizon stay, so that only the dial's effect shows.
  window.atlasLabView = (shown) => (shown.lab && state ? { horizon: scene.horizons[state.at], pin: state.pins } : {});
  window.dash_clientside = { ...window.dash_clientside, explorer: { update } };
})();

// The chart and the map as one instrument. A redraw by Plotly takes up to a second for counties, so a slider step
// or a hover changes the SVG directly, and Plotly's own data is kept in step for exports and later redraws.
window.LinkedPlots = class {
  constructor(chart, map, onPick) {
    const script = document.getElementById("plotly");
    const loaded = new Promise((done) => (window.Plotly ? done() : script.addEventListener("load", done)));
    Object.assign(this, { chart, map, onPick, marked: [], queue: loaded });
    const resizing = new ResizeObserver((entries) => entries.forEach((entry) => this.resize(entry.target)));
    [chart, map].forEach((plot) => resizing.observe(plot));
  }

  load(scene) {
    const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
    this.scene = scene;
    this.paths = Object.fromEntries(Object.entries(scene.paths).map(([name, text]) => [name, unpack(text)]));
    this.rows = new Map(scene.units.map((unit, row) => [unit, row]));
    this.drawn = {};
    // Plotly would ask for the shapes only once the chart is drawn.
    const addresses = (scene.map?.data ?? []).map((trace) => trace.geojson).filter((url) => url && !PlotlyGeoAssets[url]);
    this.shapes = Promise.all(addresses.map(async (url) => (PlotlyGeoAssets[url] = await (await fetch(url)).json())));
  }

  // state: the layer's key, the horizon's position, whether to fade, and the pinned units.
  show(state) {
    this.state = state;
    this.queue = this.queue.then(() => this.draw()).catch((error) => console.error(error));
    return this.queue;
  }

  async draw() {
    const { layer, pins } = this.state;
    const drawn = this.drawn;
    if (drawn.pins !== JSON.stringify(pins)) {
      drawn.pins = JSON.stringify(pins);
      await this.drawChart();
    }
    if (this.scene.map && (drawn.layer !== layer || this.ranked)) {
      drawn.layer = layer;
      await this.drawMap();
    }
    this.paint();
    this.overlay();
  }

  get layer() {
    return this.scene.layers.find((each) => each.key === this.state.layer) || this.scene.layers[0];
  }

  get ranked() {
    return this.scene.map?.data.at(-1).type === "scatter";
  }

  path(kind, row) {
    const count = this.scene.horizons.length;
    return Array.from(this.paths[kind].subarray(row * count, (row + 1) * count));
  }

  cell(kind, row, at = this.state.at) {
    return this.paths[kind][row * this.scene.horizons.length + at];
  }

  value(row) {
    return this.layer.values ? this.layer.values[row] : this.cell("estimate", row);
  }

  opacity(row) {
    const at = this.layer.atPeak ? this.scene.peaks[row] : this.state.at;
    const clear = this.cell("lower", row, at) > 0 || this.cell("upper", row, at) < 0;
    const outside = this.hoveredGroup != null && this.scene.groups[row] !== this.hoveredGroup;
    return outside || (this.state.mute && !clear) ? this.scene.mutedOpacity : 1;
  }

  pinTraces() {
    const { horizons: x, colours, groups } = this.scene;
    return this.state.pins.flatMap((unit, position) => {
      const row = this.rows.get(unit);
      const color = colours.pins[position % colours.pins.length];
      const name = window.atlasPlain(groups?.[row] ? `${unit} (group ${groups[row]})` : unit);
      const shared = { type: "scatter", legendgroup: `pin ${unit}`, showlegend: false };
      const edges = [...this.path("upper", row), ...this.path("lower", row).reverse()];
      const band = { ...shared, mode: "none", x: [...x, ...x.toReversed()], y: edges, fill: "toself" };
      const line = { ...shared, x, y: this.path("estimate", row), name, showlegend: true, meta: { unit } };
      const truth = { ...shared, mode: "markers", x, name: "Truth", marker: { symbol: "circle-open", size: 9, color } };
      return [
        { ...band, fillcolor: `${color}17`, hoverinfo: "skip" },
        { ...line, mode: "lines+markers", line: { color, width: 2, dash: "dot" }, marker: { size: x.length < 30 ? 5 : 3 },
          hovertemplate: "%{y:.3~r} at %{x}" },
        ...(this.paths.truth ? [{ ...truth, y: this.path("truth", row) }] : []),
      ];
    });
  }

  async drawChart() {
    const { data, layout } = structuredClone(this.scene.chart);
    await Plotly.react(this.chart, [...data, ...this.pinTraces()], layout, this.config);
    this.listen(this.chart, {
      plotly_hover: ({ points: [point] }) => this.hover(this.unitOf(point), point.data.meta?.group),
      plotly_unhover: () => this.hover(),
      plotly_click: ({ points: [point] }) => this.unitOf(point) && this.onPick(this.unitOf(point)),
      plotly_afterplot: () => this.overlay(),
    });
  }

  get config() {
    return { ...this.scene.config, responsive: false, scrollZoom: false };
  }

  unitOf(point) {
    const meta = point.data.meta;
    return meta?.unit ?? meta?.units?.[Math.floor(point.pointIndex / (this.scene.horizons.length + 1))];
  }

  async drawMap() {
    await this.shapes;
    const { data, layout } = structuredClone(this.scene.map);
    const units = Object.assign(data.at(-1), { hoverinfo: "none", hovertemplate: null, text: null });
    layout.coloraxis = structuredClone(this.layer.coloraxis);
    layout.coloraxis.colorbar.title.text = this.scaleTitle();
    layout.uirevision = this.scene.run;
    if (this.ranked) this.rank(units, layout);
    else units.z = units.locations.map((unit) => this.value(this.rows.get(unit)));
    // The wheel is left to scroll the page, so the map zooms by buttons.
    const zoom = { displayModeBar: !this.ranked, modeBarButtons: [["zoomInGeo", "zoomOutGeo", "resetGeo"]] };
    await Plotly.react(this.map, data, layout, { ...this.config, ...zoom });
    const unitAt = ({ points: [point] }) => point.location ?? point.id;
    this.listen(this.map, {
      plotly_hover: (event) => (this.hover(unitAt(event)), this.tooltip(unitAt(event), event.event)),
      plotly_unhover: () => (this.hover(), this.tooltip()),
      plotly_click: (event) => this.onPick(unitAt(event)),
      plotly_afterplot: () => this.paint(),
      plotly_relayout: () => this.paint(),
    });
  }

  rank(trace, layout) {
    const rows = trace.ids.map((unit) => this.rows.get(unit));
    const byResponse = !this.layer.values || this.layer.classes.length > 0;
    trace.x = rows.map((row) => (byResponse ? this.cell("estimate", row) : this.value(row)));
    const order = rows.map((_, at) => at).sort((one, other) => trace.x[one] - trace.x[other]);
    order.forEach((at, place) => (trace.y[at] = place + 1));
    trace.marker.color = rows.map((row) => this.value(row));
    if (layout.yaxis.ticktext) layout.yaxis.ticktext = order.map((at) => window.atlasPlain(trace.ids[at]));
    if (!byResponse) return;
    const [low, high] = this.paths.estimate.reduce(([a, b], y) => [y < a ? y : a, y > b ? y : b], [0, 0]);
    layout.xaxis.range = [low - 0.05 * (high - low), high + 0.05 * (high - low)];
    if (this.layer.classes.length) layout.xaxis.title = { text: `Own response ${this.scene.moments[this.state.at]}` };
  }

  scaleTitle() {
    const title = this.layer.coloraxis.colorbar.title.text;
    return this.layer.values ? title : `${title} ${this.scene.moments[this.state.at]}`;
  }

  listen(plot, handlers) {
    if (plot.listening) return;
    plot.listening = true;
    for (const [event, handler] of Object.entries(handlers)) plot.on(event, handler);
  }

  colourOf(value) {
    const { colorscale, cmin, cmax } = this.layer.coloraxis;
    const share = Math.min(1, Math.max(0, (value - cmin) / (cmax - cmin)));
    const upper = Math.max(1, colorscale.findIndex(([stop]) => stop >= share));
    const [[from, low], [to, high]] = colorscale.slice(upper - 1, upper + 1);
    const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
    const mixed = [1, 3, 5].map((at) => channel(low, at) + ((channel(high, at) - channel(low, at)) * (share - from)) / (to - from));
    return `rgb(${mixed.map(Math.round)})`;
  }

  // Each unit's shape or dot, with its place in the trace.
  marks() {
    const trace = this.map.data?.at(-1);
    if (!trace || !this.scene.map) return [];
    const layer = [...this.map.querySelectorAll(".trace.choropleth, .scatterlayer .trace")].at(-1);
    return [...(layer?.querySelectorAll(".choroplethlocation, .point") ?? [])].map((node) => {
      const unit = node.__data__.loc ?? node.__data__.id;
      return { node, unit, at: node.__data__.index ?? node.__data__.i, row: this.rows.get(unit) };
    });
  }

  paint() {
    const trace = this.map.data?.at(-1);
    const marks = this.marks();
    for (const { node, at, row } of marks) {
      if (row === undefined) continue;
      const value = this.value(row);
      // The attribute that Plotly sets, so that it is overwritten when a later map reuses the node.
      if (!this.ranked && Number.isFinite(value)) node.setAttribute("fill", this.colourOf((trace.z[at] = value)));
      node.style.opacity = this.opacity(row);
    }
    if (!marks.length) return;
    trace.selectedpoints = this.state.mute ? marks.filter(({ row }) => this.opacity(row) === 1).map(({ at }) => at) : null;
    const title = this.map.querySelector(".cbtitle text");
    this.map.layout.coloraxis.colorbar.title.text = this.scaleTitle();
    if (title) title.textContent = new DOMParser().parseFromString(this.scaleTitle(), "text/html").body.textContent;
    this.nodes = new Map(marks.map(({ unit, node }) => [unit, node]));
    this.outline();
  }

  outline() {
    const wanted = [...this.state.pins, ...(this.state.picked ?? []), this.hoveredUnit];
    this.marked.forEach((node) => node.classList.remove("marked"));
    this.marked = wanted.map((unit) => this.nodes?.get(unit)).filter(Boolean);
    this.marked.forEach((node) => node.classList.add("marked"));
  }

  hover(unit, group) {
    const repaint = (group ?? null) !== (this.hoveredGroup ?? null);
    Object.assign(this, { hoveredUnit: unit, hoveredGroup: group });
    repaint ? this.paint() : this.outline();
    this.overlay();
  }

  // The horizon's cursor and the hovered unit's response, drawn over the chart.
  overlay() {
    const { xaxis, yaxis } = this.chart._fullLayout ?? {};
    if (!xaxis?._length) return;
    this.over ||= this.chart.parentNode.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
    const box = { left: this.chart.offsetLeft + xaxis._offset, top: this.chart.offsetTop + yaxis._offset };
    this.over.setAttribute("class", "overlay");
    this.over.setAttribute("aria-hidden", "true");
    this.over.style.cssText = `left:${box.left}px;top:${box.top}px;width:${xaxis._length}px;height:${yaxis._length}px`;
    const across = this.scene.horizons.map((horizon) => xaxis.l2p(horizon));
    const row = this.rows.get(this.hoveredUnit);
    const points = row === undefined ? [] : this.path("estimate", row).map((y, at) => [across[at], yaxis.l2p(y)]);
    const own = points.filter((point) => point.every(Number.isFinite)).join(" ");
    this.over.innerHTML = `<path class="cursor" d="M${across[this.state.at]},0V${yaxis._length}"/><polyline points="${own}"/>`;
    const group = this.scene.groups?.[row];
    for (const node of this.chart.querySelectorAll(".scatterlayer .trace")) {
      const drawn = node.__data__[0].trace.meta?.group;
      node.classList.toggle("aside", group != null && drawn != null && drawn !== group);
    }
  }

  tooltip(unit, pointer) {
    this.tip ||= document.body.appendChild(Object.assign(document.createElement("div"), { className: "tooltip" }));
    const row = this.rows.get(unit);
    this.tip.hidden = row === undefined;
    if (this.tip.hidden) return;
    const round = (value) => Number(value.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: 12 });
    const [estimate, lower, upper] = ["estimate", "lower", "upper"].map((kind) => this.cell(kind, row));
    const group = this.scene.groups?.[row];
    const measure = this.layer.values && !this.layer.classes.length ? this.value(row) : null;
    this.tip.textContent = [
      group ? `${unit} (group ${group})` : unit,
      `${round(estimate)} ${this.scene.moments[this.state.at]}`,
      Number.isFinite(lower) && `band ${round(lower)} to ${round(upper)}`,
      measure !== null && `${this.layer.label}: ${round(measure)}`,
    ].filter(Boolean).join("\n");
    const left = Math.min(pointer.clientX + 14, innerWidth - this.tip.offsetWidth - 8);
    Object.assign(this.tip.style, { left: `${left}px`, top: `${pointer.clientY + 14}px` });
  }

  resize(plot) {
    const layout = plot._fullLayout;
    if (!layout || !plot.clientWidth) return;
    if (Math.abs(layout.width - plot.clientWidth) + Math.abs(layout.height - plot.clientHeight) < 3) return;
    this.queue = this.queue.then(() => Plotly.relayout(plot, { autosize: true }));
  }
};

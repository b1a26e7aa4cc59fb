// The chart and the map as one instrument. A redraw by Plotly takes up to a second for counties, so a slider step
// or a hover changes the SVG directly, and Plotly's own data is kept in step for exports and later redraws.
window.LinkedPlots = class {
  constructor(chart, map, onPick, latestScene) {
    const script = document.getElementById("plotly");
    const loaded = new Promise((done) => (window.Plotly ? done() : script.addEventListener("load", done)));
    Object.assign(this, { chart, map, onPick, latestScene, marked: [], overs: [], queue: loaded });
    const resizing = new ResizeObserver((entries) => entries.forEach((entry) => this.resize(entry.target)));
    [chart, map].forEach((plot) => resizing.observe(plot));
  }

  load(scene) {
    const unpack = (text) => {
      const letters = atob(text);
      return new Float32Array(new Uint8Array(letters.length).map((_, at) => letters.charCodeAt(at)).buffer);
    };
    this.scene = scene;
    this.paths = Object.fromEntries(Object.entries(scene.paths).map(([name, text]) => [name, unpack(text)]));
    this.rows = new Map(scene.units.map((unit, row) => [unit, row]));
    this.drawn = {};
    this.found = null;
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

  value(row, layer = this.layer) {
    return layer.values ? layer.values[row] : this.cell("estimate", row) - (layer.centred ? this.scene.means[this.state.at] : 0);
  }

  isMuted(row, layer) {
    const at = layer.atPeak ? this.scene.peaks[row] : this.state.at;
    const clear = this.cell("lower", row, at) > 0 || this.cell("upper", row, at) < 0;
    const outside = this.hoveredGroup != null && this.scene.groups[row] !== this.hoveredGroup;
    return outside || (this.state.mute && !clear);
  }

  async drawChart() {
    const { data, layout } = window.withPins(structuredClone(this.scene.chart), this.scene, this.state.pins, (kind, unit) =>
      this.paths[kind] && this.path(kind, this.rows.get(unit)));
    await Plotly.react(this.chart, data, this.fitted(this.chart, layout), this.config);
    this.listen(this.chart, {
      plotly_hover: ({ points: [point] }) => this.hover(this.unitOf(point), point.data.meta?.group),
      plotly_unhover: () => this.hover(),
      plotly_click: ({ points: [point] }) => this.unitOf(point) && this.onPick(this.unitOf(point)),
      plotly_afterplot: () => this.overlay(),
    });
  }

  // A result's words move the frames. Plotly would draw at the size before, and then all over again.
  fitted({ clientWidth: width, clientHeight: height }, layout) {
    return width && height ? { ...layout, autosize: true, width, height } : layout;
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
    const { data: all, layout } = structuredClone(this.scene.map);
    // The marks on units that stand out belong to the response.
    const data = all.filter((trace) => !(trace.name && this.layer.values));
    layout.showlegend &&= !this.layer.values;
    const units = Object.assign(data.at(-1), { hoverinfo: "none", hovertemplate: null, text: null });
    layout.coloraxis = structuredClone(this.layer.coloraxis);
    layout.coloraxis.colorbar.title.text = this.scaleTitle();
    const fitting = (1.8 * this.map.clientWidth) / Math.max(...this.layer.titles.map(({ length }) => length));
    layout.coloraxis.colorbar.title.font = { size: Math.max(9, Math.min(layout.template.layout.font.size + 1, fitting)) };
    layout.uirevision = this.scene.run;
    if (this.ranked) this.rank(units, layout);
    else units.z = units.locations.map((unit) => this.value(this.rows.get(unit)));
    // The wheel is left to scroll the page, so the map zooms by buttons.
    const zoom = { displayModeBar: !this.ranked, modeBarButtons: [["zoomInGeo", "zoomOutGeo", "resetGeo"]] };
    await Plotly.react(this.map, data, this.fitted(this.map, layout), { ...this.config, ...zoom });
    this.found = null;
    const unitAt = ({ points: [point] }) => point.location ?? point.id;
    this.listen(this.map, {
      plotly_hover: (event) => (this.hover(unitAt(event)), this.tooltip(unitAt(event), event.event)),
      plotly_unhover: () => (this.hover(), this.tooltip()),
      plotly_click: (event) => this.onPick(unitAt(event)),
      plotly_afterplot: () => this.paint(true),
      plotly_relayout: () => this.paint(true),
    });
  }

  rank(trace, layout) {
    const rows = trace.ids.map((unit) => this.rows.get(unit));
    const byResponse = (!this.layer.values && !this.layer.centred) || this.layer.classes.length > 0;
    trace.x = rows.map((row) => (byResponse ? this.cell("estimate", row) : this.value(row)));
    const order = rows.map((_, at) => at).sort((one, other) => trace.x[one] - trace.x[other]);
    order.forEach((at, place) => (trace.y[at] = place + 1));
    trace.marker.color = rows.map((row) => this.value(row));
    if (layout.yaxis.ticktext) {
      // Plotly draws every listed name, however little room it has. The rest are named on hover.
      const { size } = layout.template.layout.font;
      const room = Math.max(this.map.clientHeight - layout.margin.b - (layout.showlegend ? 6 : 2) * size, 5 * size);
      const step = Math.ceil((1.15 * size * order.length) / room);
      layout.yaxis.ticktext = order.map((at, place) => (place % step ? "" : window.atlasPlain(trace.ids[at])));
    }
    if (!byResponse) return;
    const [low, high] = this.paths.estimate.reduce(([a, b], y) => [y < a ? y : a, y > b ? y : b], [0, 0]);
    layout.xaxis.range = [low - 0.05 * (high - low), high + 0.05 * (high - low)];
    if (this.layer.classes.length) layout.xaxis.title = { text: `Own response ${this.scene.moments[this.state.at]}` };
  }

  scaleTitle() {
    return this.layer.titles[this.state.at];
  }

  listen(plot, handlers) {
    if (plot.listening) return;
    plot.listening = true;
    for (const [event, handler] of Object.entries(handlers)) plot.on(event, handler);
  }

  // From a value to the colour that Plotly would give it.
  palette({ colorscale, cmin, cmax }) {
    const stops = colorscale.map(([stop]) => stop);
    const channels = colorscale.map(([, colour]) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
    const mix = (upper, at, weight) => Math.round(channels[upper - 1][at] + (channels[upper][at] - channels[upper - 1][at]) * weight);
    return (value) => {
      const share = Math.min(1, Math.max(0, (value - cmin) / (cmax - cmin)));
      let upper = 1;
      while (stops[upper] < share) upper++;
      const weight = (share - stops[upper - 1]) / (stops[upper] - stops[upper - 1]);
      return `rgb(${mix(upper, 0, weight)},${mix(upper, 1, weight)},${mix(upper, 2, weight)})`;
    };
  }

  // Each unit's shape or dot, with its place in the trace and what was last painted on it.
  marks() {
    if (!this.map.data || !this.scene.map) return [];
    const layer = [...this.map.querySelectorAll(this.ranked ? ".scatterlayer .trace" : ".trace.choropleth")].at(-1);
    const marks = [...(layer?.querySelectorAll(".choroplethlocation, .point") ?? [])].map((node) => {
      const unit = node.__data__.loc ?? node.__data__.id;
      return { node, unit, at: node.__data__.index ?? node.__data__.i, row: this.rows.get(unit) };
    });
    this.nodes = new Map(marks.map(({ unit, node }) => [unit, node]));
    if (!this.ranked) marks.forEach(({ node }) => this.inheritEdge(node));
    return marks.filter(({ row }) => row !== undefined);
  }

  // Plotly gives every shape the same edge as a style of its own, which the browser would work out again at each step.
  inheritEdge({ style, parentNode }) {
    if (!style.stroke) return;
    for (const name of ["stroke", "stroke-opacity", "stroke-width"]) parentNode.style.setProperty(name, style.removeProperty(name));
  }

  // anew: Plotly has drawn, so the nodes may be others.
  paint(anew = false) {
    if (anew || !this.found) this.found = this.marks();
    if (!this.found.length) return;
    const { layer, ranked, found } = this;
    const trace = this.map.data.at(-1);
    const colourOf = this.palette(layer.coloraxis);
    for (const mark of found) {
      const value = this.value(mark.row, layer);
      const fill = Number.isFinite(value) ? colourOf(value) : "none";
      const opacity = this.scene.opacity[this.isMuted(mark.row, layer) ? "muted" : "usual"];
      if (!ranked) trace.z[mark.at] = value;
      // The attribute that Plotly sets, so that it is overwritten when a later map reuses the node.
      if (!ranked && fill !== mark.fill) mark.node.setAttribute("fill", (mark.fill = fill));
      if (opacity !== mark.opacity) mark.node.style.opacity = (mark.opacity = opacity) < 1 ? opacity : "";
    }
    trace.selectedpoints = this.state.mute ? found.filter(({ row }) => !this.isMuted(row, layer)).map(({ at }) => at) : null;
    const title = this.map.querySelector(".cbtitle text");
    this.map.layout.coloraxis.colorbar.title.text = this.scaleTitle();
    if (title?.firstChild) title.firstChild.data = new DOMParser().parseFromString(this.scaleTitle(), "text/html").body.textContent;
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

  // The horizon's cursor and the hovered unit's response, drawn over each panel of the chart.
  overlay() {
    const row = this.rows.get(this.hoveredUnit);
    const panels = Object.values(this.chart._fullLayout?._plots ?? {}).filter(({ xaxis }) => xaxis?._length);
    this.overs.splice(panels.length).forEach((over) => over.remove());
    const { offsetLeft, offsetTop } = this.chart;
    panels.forEach(({ xaxis, yaxis }, position) => {
      const over = (this.overs[position] ||= this.newOverlay());
      const box = `left:${offsetLeft + xaxis._offset}px;top:${offsetTop + yaxis._offset}px`;
      over.style.cssText = `${box};width:${xaxis._length}px;height:${yaxis._length}px`;
      const across = this.scene.horizons.map((horizon) => xaxis.l2p(horizon));
      const belongs = row !== undefined && window.pinPanels(this.scene, row).includes(position);
      const points = belongs ? this.path("estimate", row).map((y, at) => [across[at], yaxis.l2p(y)]) : [];
      over.firstChild.setAttribute("d", `M${across[this.state.at]},0V${yaxis._length}`);
      over.lastChild.setAttribute("points", points.filter((point) => point.every(Number.isFinite)).join(" "));
    });
    const group = this.scene.groups?.[row];
    for (const node of this.chart.querySelectorAll(".scatterlayer .trace")) {
      const drawn = node.__data__[0].trace.meta?.group;
      node.classList.toggle("aside", group != null && drawn != null && drawn !== group);
    }
  }

  newOverlay() {
    this.chart.parentNode.insertAdjacentHTML("beforeend", '<svg class="overlay" aria-hidden="true"><path class="cursor"/><polyline/></svg>');
    return this.chart.parentNode.lastChild;
  }

  tooltip(unit, pointer) {
    this.tip ||= document.body.appendChild(Object.assign(document.createElement("div"), { className: "tooltip" }));
    const row = this.rows.get(unit);
    this.tip.hidden = row === undefined;
    if (this.tip.hidden) return;
    const round = (value) => Number(value.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: 12 }).replace("-", "−");
    const [estimate, lower, upper] = ["estimate", "lower", "upper"].map((kind) => this.cell(kind, row));
    const group = this.scene.groups?.[row];
    const measure = (this.layer.values || this.layer.centred) && !this.layer.classes.length ? this.value(row) : null;
    this.tip.textContent = [
      (this.scene.names?.[row] ?? unit) + (group ? ` (group ${group})` : ""),
      [`${round(estimate)} ${this.scene.moments[this.state.at]}`, this.scene.holding].filter(Boolean).join(", "),
      !Number.isNaN(lower) && `band ${round(lower)} to ${round(upper)}`,
      this.scene.standsOut[row] && `stands out ${this.scene.standsOut[row]} the mean`,
      measure !== null && `${this.layer.label}: ${round(measure)}`,
    ].filter(Boolean).join("\n");
    const left = Math.min(pointer.clientX + 14, innerWidth - this.tip.offsetWidth - 8);
    Object.assign(this.tip.style, { left: `${left}px`, top: `${pointer.clientY + 14}px` });
  }

  resize(plot) {
    // Asked in its turn: a drawing that is ahead in the queue, or a scene about to be drawn, takes the new size itself.
    this.queue = this.queue.then(() => {
      const layout = plot._fullLayout;
      if (!layout || !plot.clientWidth || this.latestScene() !== this.scene) return;
      if (Math.abs(layout.width - plot.clientWidth) + Math.abs(layout.height - plot.clientHeight) < 3) return;
      return Plotly.relayout(plot, { autosize: true });
    });
  }
};

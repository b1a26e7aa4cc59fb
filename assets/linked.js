// The map, the chart and the ranking as one instrument. The map and the ranking answer at once. Plotly needs longer
// than a frame for the chart, so its cursor and the line of the unit pointed at follow a moment later.
window.LinkedPlots = class {
  static FOLLOW_MS = 70;
  static SHAPES_KEPT = 4;

  constructor(onPick) {
    const [chart, map, ranking, title, legend, script] = ["chart", "map", "ranking", "map-title", "map-legend", "plotly"].map((id) => document.getElementById(id));
    const queue = new Promise((done) => (window.Plotly ? done() : script.addEventListener("load", done)));
    const point = (unit, place) => this.point(unit, place);
    Object.assign(this, { chart, title, legend, onPick, queue, projected: new Map() });
    this.map = new MapCanvas(map, point, onPick);
    this.ranking = new Ranking(ranking, point, onPick);
    this.tip = document.body.appendChild(Nodes.html("div", { class: "tooltip", role: "status", hidden: true }));
    map.closest("figure").asSvg = (width, height) => this.map.svg(width, height);
    new ResizeObserver(() => this.follow()).observe(chart);
    new ResizeObserver(([{ contentRect }]) => {
      this.legendWidth = contentRect.width;
      requestAnimationFrame(() => this.map.picture && this.drawLegend(this.map.picture));
    }).observe(legend);
  }

  shapesOf({ geography }) {
    if (!geography) return null;
    if (!this.projected.has(geography.shapes)) {
      if (this.projected.size >= LinkedPlots.SHAPES_KEPT) this.projected.delete(this.projected.keys().next().value);
      const parts = [geography.shapes, geography.backdrop].map(async (address) => (await fetch(address)).json());
      const shapes = Promise.all(parts).then((both) => Outlines.projected(geography.view, ...both));
      // Without its shapes the map gives way to the ranked bars, and the next scene asks again.
      this.projected.set(geography.shapes, shapes.catch(() => void this.projected.delete(geography.shapes)));
    }
    return this.projected.get(geography.shapes);
  }

  // state: as in assets/scene.js, with the `pins` and the units `picked` for a setting. Resolves once all is drawn.
  async show(scene, state) {
    const sameChart = scene === this.scene && String(state.pins) === String(this.state.pins);
    if (scene !== this.scene) Object.assign(this, { scene, group: null, shapes: this.shapesOf(scene) });
    this.state = state;
    const chart = sameChart ? this.follow() : this.drawChart();
    await Promise.all([chart, this.drawMap()]);
  }

  async drawMap() {
    const { scene } = this;
    const shapes = await this.shapes;
    if (scene !== this.scene || !scene.layers.length) return;
    const picture = scene.picture({ ...this.state, group: this.group });
    Nodes.write(this.title, picture.title);
    this.drawLegend(picture);
    this.map.show(picture, shapes ?? null, [...this.state.pins, ...this.state.picked]);
    this.ranking.show(picture, this.state.pins);
  }

  drawLegend(picture) {
    const drawn = [picture.shading, JSON.stringify(picture.keys), this.legendWidth || this.legend.clientWidth];
    if (drawn.some((part, at) => part !== this.legendDrawn?.[at])) this.legend.replaceChildren(MapPicture.legend(picture, drawn[2]));
    this.legendDrawn = drawn;
  }

  follow() {
    clearTimeout(this.following);
    if (this.scene) this.following = setTimeout(() => this.drawChart(), LinkedPlots.FOLLOW_MS);
  }

  drawChart() {
    clearTimeout(this.following);
    this.queue = this.queue.then(() => this.react()).catch((error) => console.error(error));
    return this.queue;
  }

  async react() {
    const { scene, chart, state: { pins, at } } = this;
    const { clientWidth: width, clientHeight: height } = chart;
    const row = scene.rows.get(this.pointed);
    const drawn = [scene, String(pins), at, row, width, height];
    if (!width || drawn.every((part, position) => part === this.chartDrawn?.[position])) return;
    this.chartDrawn = drawn;
    const { data, layout } = window.withPins(structuredClone(scene.chart), scene, pins, row);
    const cursor = { type: "line", x0: scene.horizons[at], x1: scene.horizons[at], y0: 0, y1: 1, line: { color: scene.colours.muted, width: 1, dash: "dot" } };
    layout.shapes = scene.panels.map((_, panel) => ({ ...cursor, xref: `x${panel ? panel + 1 : ""}`, yref: `y${panel ? panel + 1 : ""} domain` }));
    // The revision keeps what the reader has hidden in the legend.
    await Plotly.react(chart, data, { ...layout, width, height, uirevision: scene.caption, dragmode: false }, { ...scene.config, responsive: false });
    if (this.isListening) return;
    this.isListening = true;
    const unitOf = ({ data: { meta }, pointIndex }) => meta?.unit ?? meta?.units?.[Math.floor(pointIndex / (this.scene.horizons.length + 1))];
    chart.on("plotly_hover", ({ points: [point] }) => this.light(unitOf(point), point.data.meta?.group));
    chart.on("plotly_unhover", () => this.light());
    chart.on("plotly_click", ({ points: [point] }) => unitOf(point) && this.onPick(unitOf(point)));
  }

  // From the chart to the map.
  light(unit = null, group = null) {
    this.map.mark(unit);
    if (group === this.group || !this.scene.groups) return;
    this.group = group;
    this.drawMap();
  }

  // From the map or the ranking to the chart. place: where the tooltip goes, if there is to be one.
  point(unit, place) {
    if (unit !== this.pointed) {
      this.pointed = unit;
      this.map.mark(unit);
      this.follow();
    }
    const row = this.scene?.rows.get(unit);
    this.tip.hidden = row === undefined || !place;
    if (this.tip.hidden) return;
    Nodes.write(this.tip, this.wordsOn(row));
    const left = Math.max(4, Math.min(place[0] + 14, innerWidth - this.tip.offsetWidth - 8));
    Object.assign(this.tip.style, { left: `${left}px`, top: `${place[1] + 14}px` });
  }

  wordsOn(row) {
    const { scene, layer, at, looks } = this.map.picture;
    const [estimate, lower, upper, chance] = ["estimate", "lower", "upper", "chance"].map((kind) => scene.cell(kind, row, at));
    const number = (value) => Nodes.number(value, 3);
    return [
      scene.nameOf(row) + (scene.groups?.[row] ? ` (group ${scene.groups[row]})` : ""),
      Number.isNaN(estimate) ? "no estimate" : `${number(estimate)}${scene.unitWords} ${scene.moments[at]}${scene.kindWords}`,
      !Number.isNaN(lower) && `band ${number(lower)} to ${number(upper)}`,
      chance >= 0 && `${Ranking.percent(Math.max(chance, 1 - chance))} chance that it is ${chance < 0.5 ? "below" : "above"} the overall response${scene.fitted ? ", by its own data" : ""}`,
      layer.values && !layer.classes.length && `${layer.label}: ${number(looks[row].value)}`,
      "Click to pin. Shift+click opens its page.",
    ].filter(Boolean).join("\n");
  }
};

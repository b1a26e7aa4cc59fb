// The interactive map. Three canvases lie on each other, so that a step of the slider redraws only the colours,
// and a hover only the outlines: the fills, the borders, and what is marked.
window.MapCanvas = class {
  static ARROWS = new Map([["ArrowLeft", [-1, 0]], ["ArrowRight", [1, 0]], ["ArrowUp", [0, -1]], ["ArrowDown", [0, 1]]]);
  static ZOOMS = new Map([["+", 1.6], ["=", 1.6], ["-", 1 / 1.6], ["0", 0]]);
  static MOST_ZOOM = 64;
  static DRAG_PIXELS = 4;

  // onPoint(unit, [x, y] in the window) and onPick(unit, event) answer the pointer and the keyboard alike.
  constructor(frame, onPoint, onPick) {
    const canvases = [0, 1, 2].map(() => frame.appendChild(Nodes.html("canvas", { "aria-hidden": true })));
    [this.fills, this.borders, this.marks] = canvases.map((canvas) => canvas.getContext("2d"));
    Object.assign(this, { frame, onPoint, onPick, pinned: [], size: [frame.clientWidth, frame.clientHeight], zoom: { factor: 1, x: 0, y: 0 } });
    // The size is kept, since asking for it at each step would lay out the page once more.
    new ResizeObserver(() => this.draw((this.size = [frame.clientWidth, frame.clientHeight]))).observe(frame);
    frame.addEventListener("pointerdown", (event) => (this.drag = { from: [event.clientX, event.clientY], zoom: this.zoom }));
    frame.addEventListener("pointermove", (event) => this.move(event));
    frame.addEventListener("click", (event) => this.click(event));
    frame.addEventListener("keydown", (event) => this.press(event));
    for (const type of ["pointerleave", "blur"]) frame.addEventListener(type, () => this.point());
  }

  // shapes: projected outlines, or null for ranked bars.
  show(picture, shapes, pinned) {
    if (String(shapes?.box) !== String(this.shapes?.box)) this.zoom = { factor: 1, x: 0, y: 0 };
    Object.assign(this, { picture, shapes, pinned });
    this.draw();
  }

  // The zoom is kept as a factor and a shift in the outlines' own coordinates, so it holds at any size.
  viewFor(width, height) {
    const { scale, x, y } = Outlines.fitting(this.outlines.box, width, height);
    const { factor, x: across, y: down } = this.zoom;
    return { scale: scale * factor, x: width / 2 + factor * (x - width / 2 + scale * across), y: height / 2 + factor * (y - height / 2 + scale * down) };
  }

  draw([width, height] = this.size) {
    if (!this.picture || !width || !height) return;
    const { scene, looks } = this.picture;
    this.outlines = this.shapes ?? scene.bars(this.picture, width, height);
    this.view = this.viewFor(width, height);
    const laid = [this.outlines, scene.colours.ink, width, height, devicePixelRatio, this.zoom];
    if (laid.some((part, at) => part !== this.laid?.[at])) this.lay(width, height);
    this.laid = laid;
    const colours = [{}, ...this.outlines.regions].map(({ unit }) => {
      const { fill = scene.colours.land, faded, stripe = fill } = looks[scene.rows.get(unit)] ?? {};
      return [fill, stripe].map((colour) => Raster.packed(colour, faded ? MapPicture.FADED : 1));
    });
    const { pitch, thickness } = MapPicture.HATCH;
    this.raster.paint(this.fills, colours, Math.round(pitch * devicePixelRatio), Math.round(thickness * devicePixelRatio));
    this.mark();
  }

  // What changes only with the size, the zoom, the shapes or the theme.
  lay(width, height) {
    const { colours, fontSize } = this.picture.scene;
    const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    for (const { canvas } of [this.fills, this.borders, this.marks]) Object.assign(canvas, { width: across, height: down });
    const inPixels = Object.fromEntries(Object.entries(this.view).map(([name, size]) => [name, size * devicePixelRatio]));
    this.raster = new Raster(this.outlines, inPixels, across, down);
    const pen = this.cleared(this.borders);
    Object.assign(pen, { fillStyle: colours.ink, font: `${fontSize}px ${Nodes.FONT}`, textAlign: "end", textBaseline: "middle" });
    for (const { text, x, y } of this.outlines.labels) pen.fillText(text, x, y);
    Object.assign(pen, { strokeStyle: colours.border, lineWidth: MapPicture.edgeWidth(this.outlines) / this.view.scale });
    for (const { path } of this.outlines.regions) pen.stroke(path);
    // The land's own borders show where no region covers them.
    Object.assign(pen, { globalAlpha: 0.35, lineWidth: 0.6 / this.view.scale });
    pen.stroke(this.outlines.land.path);
    this.frame.classList.toggle("zoomed", this.zoom.factor > 1);
  }

  cleared(pen) {
    const { scale, x, y } = this.view;
    pen.reset();
    pen.setTransform(...[scale, 0, 0, scale, x, y].map((part) => part * devicePixelRatio));
    return Object.assign(pen, { lineJoin: "round" });
  }

  mark(pointed = this.pointed) {
    this.pointed = pointed;
    if (!this.view) return;
    const { scene, looks } = this.picture;
    const pen = this.cleared(this.marks);
    const marked = this.outlines.regions.filter(({ unit }) => unit === pointed || this.pinned.includes(unit));
    for (const [strokeStyle, pixels] of [[scene.colours.paper, 4], [scene.colours.ink, 2]]) {
      Object.assign(pen, { strokeStyle, lineWidth: pixels / this.view.scale });
      for (const { path } of marked) pen.stroke(path);
    }
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(pen, { fillStyle: scene.colours.ink, strokeStyle: scene.colours.paper, lineWidth: 2 });
    Object.assign(pen, { font: `${scene.signSize}px ${Nodes.FONT}`, textAlign: "center", textBaseline: "middle" });
    for (const region of this.outlines.regions) {
      const sign = looks[scene.rows.get(region.unit)]?.sign;
      if (sign) for (const paint of ["strokeText", "fillText"]) pen[paint](sign, ...this.placeOf(region));
    }
  }

  // In the frame's pixels.
  placeOf(region) {
    const [x, y] = Outlines.centreOf(region);
    return [this.view.x + this.view.scale * x, this.view.y + this.view.scale * y];
  }

  // A short bar is found anywhere on its row.
  regionAt({ offsetX, offsetY }) {
    const { regions, isRanked } = this.outlines;
    const y = (offsetY - this.view.y) / this.view.scale;
    if (isRanked) return regions.find(({ box }) => y >= box[1] && y <= box[3]);
    return regions[this.raster.regionAt(offsetX * devicePixelRatio, offsetY * devicePixelRatio)];
  }

  point(region, place) {
    this.onPoint(region?.unit ?? null, place);
  }

  move(event) {
    if (!this.view) return;
    if (!event.buttons) this.drag = null;
    const moved = this.drag && [event.clientX - this.drag.from[0], event.clientY - this.drag.from[1]];
    if (!moved || this.zoom.factor === 1 || Math.hypot(...moved) < MapCanvas.DRAG_PIXELS) return this.point(this.regionAt(event), [event.clientX, event.clientY]);
    const { factor, x, y } = this.drag.zoom;
    this.drag.moved = true;
    this.zoom = { factor, x: x + moved[0] / this.view.scale, y: y + moved[1] / this.view.scale };
    this.draw();
  }

  click(event) {
    const region = this.view && !this.drag?.moved && this.regionAt(event);
    if (region) this.onPick(region.unit, event);
  }

  // By 0, back to the first view. Below 1 it brings in units that lie far from the rest.
  zoomBy(step) {
    const factor = Math.min(MapCanvas.MOST_ZOOM, Math.max(1 / 8, this.zoom.factor * step));
    this.zoom = step && this.shapes && Math.abs(factor - 1) > 0.01 ? { ...this.zoom, factor } : { factor: 1, x: 0, y: 0 };
    this.draw();
  }

  press(event) {
    if (!this.view || event.ctrlKey || event.metaKey || event.altKey) return;
    if (MapCanvas.ARROWS.has(event.key)) this.step(MapCanvas.ARROWS.get(event.key));
    else if (MapCanvas.ZOOMS.has(event.key)) this.zoomBy(MapCanvas.ZOOMS.get(event.key));
    else if (["Enter", " "].includes(event.key) && this.pointed) this.onPick(this.pointed, event);
    else return;
    event.preventDefault();
  }

  // To the nearest unit that way, where straying sideways counts double; at first, to the one in the middle.
  step([across, down]) {
    const { left, top, width, height } = this.frame.getBoundingClientRect();
    const regions = this.outlines.regions.filter(({ unit }) => this.picture.scene.rows.has(unit));
    const here = regions.find(({ unit }) => unit === this.pointed);
    const from = here ? this.placeOf(here) : [width / 2, height / 2];
    const cost = (region) => {
      const [x, y] = this.placeOf(region).map((at, side) => (side || !this.outlines.isRanked ? at - from[side] : 0));
      const ahead = x * across + y * down;
      return !here ? Math.hypot(x, y) : ahead > 0 ? ahead + 2 * Math.abs(x * down - y * across) : NaN;
    };
    const next = d3.least(regions, cost) ?? here;
    if (!next) return;
    const [x, y] = this.placeOf(next);
    if (x < 0 || y < 0 || x > width || y > height) {
      this.zoom = { ...this.zoom, x: this.zoom.x + (width / 2 - x) / this.view.scale, y: this.zoom.y + (height / 2 - y) / this.view.scale };
      this.draw();
    }
    this.point(next, this.placeOf(next).map((at, side) => at + (side ? top : left)));
  }

  svg(width, height) {
    const outlines = this.shapes ?? this.picture.scene.bars(this.picture, width, height);
    return MapPicture.whole(this.picture, outlines, width, height, this.pinned, this.shapes ? this.viewFor(width, height) : undefined);
  }
};

// The regions with the highest and the lowest values on the map, each a button that pins it.
window.Ranking = class {
  static ROWS = 5;

  constructor(frame, onPoint, onPick) {
    const { html } = Nodes;
    this.sides = ["Highest", "Lowest"].map((title) => {
      const odds = html("span");
      const buttons = d3.range(Ranking.ROWS).map(() => html("button", { type: "button" }, html("i"), html("span"), html("b"), html("small")));
      frame.append(html("div", { role: "group", "aria-label": title }, html("p", {}, html("strong", {}, title), odds), buttons));
      for (const button of buttons) {
        button.addEventListener("click", (event) => onPick(button.unit, event));
        for (const type of ["pointerenter", "focus"]) button.addEventListener(type, () => onPoint(button.unit));
        for (const type of ["pointerleave", "blur"]) button.addEventListener(type, () => onPoint(null));
      }
      return { odds, buttons };
    });
  }

  // A chance as people say it, which never claims certainty.
  static percent = (chance) => (chance > 0.99 ? ">99%" : chance < 0.01 ? "<1%" : `${Math.round(100 * chance)}%`);

  // A map of classes has no order, so it lists the responses.
  show({ scene, layer, at, looks }, pinned) {
    const measured = layer.values && !layer.classes.length;
    const values = looks.map(({ value }, row) => (measured ? value : scene.cell("estimate", row, at)));
    const order = d3.range(values.length).filter((row) => Number.isFinite(values[row])).sort((one, other) => values[other] - values[one]);
    const written = Nodes.alike(order.map((row) => values[row]));
    const half = Math.ceil(order.length / 2);
    const hasOdds = !measured && scene.paths.chance;
    [order.slice(0, half), order.slice(half).reverse()].forEach((rows, lowest) => {
      const { odds, buttons } = this.sides[lowest];
      Nodes.write(odds, hasOdds ? `${scene.fitted ? "own data:" : "chance"} ${lowest ? "below" : "above"} overall` : "");
      buttons.forEach((button, place) => {
        const row = rows[place];
        if ((button.hidden = row === undefined)) return;
        const [swatch, name, value, chance] = button.children;
        const above = scene.cell("chance", row, at);
        Object.assign(button, { unit: scene.units[row], title: scene.nameOf(row), ariaPressed: pinned.includes(scene.units[row]) });
        swatch.style.background = looks[row].fill;
        Nodes.write(name, scene.nameOf(row));
        Nodes.write(value, written(values[row]));
        Nodes.write(chance, hasOdds && above >= 0 ? Ranking.percent(lowest ? 1 - above : above) : "");
      });
    });
  }
};

// An explorer as packing.py wrote it: menus, a map, and the values and chart of the selected place.
const LONGEST_MENU = 24;
const SAMPLED_VALUES = 50000;

// The inverse of `pack_values`.
async function unpackValues(text) {
  const planes = await inflate(text);
  const count = planes.length / 3;
  const bits = new Uint32Array(count);
  for (let i = 0; i < count; i++) bits[i] = (planes[i] << 8) | (planes[count + i] << 16) | (planes[2 * count + i] << 24);
  return new Float32Array(bits.buffer);
}

const explorerData = remembered(async (figure) => {
  const data = jsonIn(figure.querySelector("script"));
  const unpacked = async ([name, variable]) => [name, { ...variable, values: await unpackValues(variable.values) }];
  return { ...data, variables: Object.fromEntries(await Promise.all(Object.entries(data.variables).map(unpacked))) };
});

class Explorer {
  // It draws `figure`'s data in `root`. A `brief` one, for the overview, has no menus and no chart.
  static async open(figure, root, brief = false) {
    return new Explorer(await explorerData(figure), figure.closest("section"), root, brief);
  }

  constructor(data, section, root, brief) {
    Object.assign(this, data, { section, brief });
    this.choice = Object.fromEntries(Object.entries(this.dims).map(([dim, menu]) => [dim, menu.start]));
    this.map = new PlaceMap(data, (place) => this.select(place), (place) => `${this.nameOf(place)}: ${this.valueText(this.mapped, place)}`);
    this.count = this.map.count;
    this.legend = element("div", { class: "legend" });
    this.readout = element("div", { "aria-live": "polite" });
    this.plot = element("div");
    this.numbers = element("details", { class: "numbers", toggle: () => this.listNumbers() }, element("summary", {}, "Show the values of this chart"), element("div"));
    const side = element("div", {}, this.readout, !brief && this.along && [this.plot, this.numbers]);
    const panes = element("div", { class: !brief && "panes" }, element("div", {}, this.map.element, this.legend), side);
    const menus = brief ? [] : Object.keys(this.dims).filter((dim) => this.hasMenu(dim)).map((dim) => this.menu(dim));
    root.replaceChildren(...(menus.length ? [element("div", { class: "menus" }, menus)] : []), panes);
    this.place = this.typicalPlace();
    this.recolour();
  }

  hasMenu(dim) {
    const isAxis = [this.along, this.across, this.pointsAlong].includes(dim) && !this.variables[this.mapped].dims.includes(dim);
    return !isAxis && this.dims[dim].entries.length > 1;
  }

  entryText(dim, index = this.choice[dim]) {
    const { entries, labels, units } = this.dims[dim];
    return labels?.[index] ?? `${entries[index]} ${units ?? ""}`.trim();
  }

  // What the map shows, such as "Blend, 1 day, 100 years".
  choiceText() {
    return this.variables[this.mapped].dims.map((dim) => this.entryText(dim)).join(", ");
  }

  menu(dim) {
    const { label, entries } = this.dims[dim];
    const isSlider = entries.length > LONGEST_MENU && typeof entries[0] === "number";
    const control = isSlider
      ? element("input", { type: "range", min: 0, max: entries.length - 1 })
      : element("select", {}, entries.map((_, value) => element("option", { value }, this.entryText(dim, value))));
    const echo = element("b");
    const announce = () => isSlider && control.setAttribute("aria-valuetext", (echo.textContent = this.entryText(dim)));
    Object.assign(control, { name: dim, value: this.choice[dim] }).setAttribute("aria-label", label);
    announce();
    control.addEventListener("input", () => {
      this.choice[dim] = Number(control.value);
      announce();
      this.recolour();
    });
    return element("label", {}, element("span", {}, `${label} `, isSlider && echo), control);
  }

  // A variable at every place, for the menus' choice with any changes.
  layer(name, changes = {}) {
    const { dims, values } = this.variables[name];
    const choice = { ...this.choice, ...changes };
    const row = dims.reduce((row, dim) => row * this.dims[dim].entries.length + choice[dim], 0);
    return values.subarray(row * this.count, (row + 1) * this.count);
  }

  series(name, changes = {}, along = this.along) {
    return this.dims[along].entries.map((_, step) => this.layer(name, { ...changes, [along]: step })[this.place]);
  }

  // The place with the median value.
  typicalPlace() {
    const values = this.layer(this.mapped);
    const known = range(this.count).filter((place) => !Number.isNaN(values[place]));
    const sample = known.filter((_, index) => index % Math.ceil(known.length / SAMPLED_VALUES) === 0);
    return sample.sort((a, b) => values[a] - values[b])[sample.length >> 1] ?? 0;
  }

  whereIs(place) {
    const [lon, lat] = this.map.position(place);
    return `${degrees(lat, "SN", 2)} ${degrees(lon, "WE", 2)}`;
  }

  nameOf(place) {
    return this.ids.length ? stationName(this.ids[place], this.names[place]) : this.whereIs(place);
  }

  written(name, value) {
    return (this.variables[name].units === "date" ? dateOf : this.logAxis ? threeDigits : number)(value);
  }

  valueText(name, place = this.place) {
    const [value, { units }] = [this.layer(name)[place], this.variables[name]];
    if (Number.isNaN(value)) return "no value";
    return `${this.written(name, value)} ${units === "date" ? "" : units ?? ""}`.trim();
  }

  // One scale serves every year, so that years can be compared.
  recolour() {
    const steps = this.along && !this.logAxis ? range(this.dims[this.along].entries.length) : [this.choice[this.along]];
    const stride = Math.ceil((steps.length * this.count) / SAMPLED_VALUES);
    const sample = steps.flatMap((step, turn) =>
      Array.from(this.layer(this.mapped, { [this.along]: step }).filter((_, place) => (place + turn) % stride === 0)));
    this.scale = colourScale(this, sample);
    this.legend.replaceChildren(...colourLegend(withUnits(this.variables[this.mapped]), this.scale));
    this.select(this.place);
  }

  select(place) {
    this.place = place;
    this.map.show(this.layer(this.mapped), this.scale, place);
    this.describe();
    if (this.along && !this.brief) {
      this.drawChart();
      this.listNumbers();
    }
  }

  describe() {
    const id = this.ids[this.place];
    const hasSheet = id !== undefined && this.section.querySelector(".sheets");
    const [band] = this.curve === this.mapped ? this.bands : [];
    const limits = band?.slice(1).map((name) => this.layer(name)[this.place]);
    const interval = band && !limits.some(Number.isNaN) && element("span", {}, `(${band[0]}: ${limits.map((end) => this.written(this.mapped, end)).join(" to ")})`);
    const others = this.along || this.brief ? [] : Object.keys(this.variables).filter((name) => !Number.isNaN(this.layer(name)[this.place]));
    const line = (name) => [element("dt", {}, this.variables[name].label), element("dd", {}, element("b", {}, this.valueText(name)), " ", interval)];
    this.readout.replaceChildren(
      element("div", { class: "readout" },
        element("p", { class: "place" }, this.nameOf(this.place), id !== undefined && [" ", element("span", {}, this.whereIs(this.place))]),
        hasSheet && element("a", { class: "button", href: route("sheet", this.section.id, id) }, "Design sheet")),
      element("dl", { class: "values" }, [...new Set([this.mapped, ...others])].map(line)),
    );
  }

  layers() {
    const x = this.dims[this.along].entries;
    const colourOf = (index) => LINE_COLOURS[index % LINE_COLOURS.length];
    const chosen = this.across ? this.choice[this.across] : 0;
    const names = this.across ? this.dims[this.across].entries.map((_, index) => this.entryText(this.across, index)) : [this.variables[this.curve].label];
    const line = (label, index) => ({
      kind: "line", label, x, y: this.series(this.curve, { [this.across]: index }), colour: colourOf(index),
      width: index === chosen && x.length < LONGEST_MENU ? 2.5 : 1.2,
    });
    const band = ([label, lower, upper]) => ({ kind: "band", label, x, y: this.series(lower), top: this.series(upper), colour: colourOf(chosen) });
    const dots = (name) => ({
      kind: "dots", label: this.variables[name].label, colour: "#16232e",
      x: this.pointsAt ? this.series(this.pointsAt, {}, this.pointsAlong) : x, y: this.series(name, {}, this.pointsAlong),
    });
    return [...this.bands.map(band), ...names.map(line), ...(this.points ? [dots(this.points)] : [])];
  }

  // The chart as rows of text, of which the first has the headings.
  chartRows() {
    const layers = this.layers().filter(({ x }) => x === this.dims[this.along].entries);
    const cell = ({ y, top }, step) => [y, top].filter(Boolean).map((values) => this.written(this.curve, values[step])).join(" to ");
    const rows = this.dims[this.along].entries.map((_, step) => [this.entryText(this.along, step), ...layers.map((layer) => cell(layer, step))]);
    return [[this.dims[this.along].label, ...layers.map(({ label }) => label)], ...rows];
  }

  drawChart() {
    const [along, curve] = [this.dims[this.along], this.variables[this.curve]];
    const [headings, ...rows] = this.chartRows();
    const width = Math.max(this.plot.clientWidth, 280);
    this.plot.replaceChildren(chart({
      title: `${curve.label} at ${this.nameOf(this.place)}, by ${along.label.toLowerCase()}`,
      width, height: Math.min(330, 0.75 * width), layers: this.layers(),
      xAxis: { label: withUnits(along), ...(this.logAxis ? { log: true, ticks: ROUND_PERIODS } : { text: String }) },
      yAxis: { label: withUnits(curve) },
      hints: rows.map((row, step) => [along.entries[step], row.map((text, column) => `${headings[column]}: ${text}`).join("\n")]),
    }));
  }

  listNumbers() {
    if (!this.numbers.open) return;
    const [headings, ...rows] = this.chartRows();
    const table = element("table", {},
      element("thead", {}, element("tr", {}, headings.map((text) => element("th", { scope: "col", class: "n" }, text)))),
      element("tbody", {}, rows.map((row) => element("tr", {}, row.map((text) => element("td", { class: "n" }, text))))));
    this.numbers.lastChild.replaceChildren(scrolling("The values of the chart", table));
  }
}

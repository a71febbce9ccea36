// Draws each explorer that packing.py wrote: menus, a map, and the chart of the place that was clicked.
"use strict";

const PLOT_OPTIONS = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]] };
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1d2730" };
const MONTHS = { tickvals: [1, 60, 121, 182, 244, 305], ticktext: ["Jan", "Mar", "May", "Jul", "Sep", "Nov"] };
const PAST_DATE_LINE = Object.fromEntries(
  Array.from({ length: 1799 }, (_, tenth) => [`${(1801 + tenth) / 10}°`, `−${(1799 - tenth) / 10}°`]),
);
const LONGEST_MENU = 24;

// Plotly reads tags and templates in any label.
const plain = (text) => String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const shown = (value) => (Number.isNaN(value) ? "none" : Math.abs(value) >= 100 ? value.toFixed(0) : String(+value.toPrecision(3)));
const gaps = (values) => Array.from(values, (value) => (Number.isNaN(value) ? null : value));
const order = (values) => [...values.keys()].sort((a, b) => values[a] - values[b]);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 3;
  const bits = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    bits[i] = (planes[i] << 8) | (planes[count + i] << 16) | (planes[2 * count + i] << 24);
  }
  return new Float32Array(bits.buffer);
}

class Explorer {
  constructor(root, data) {
    Object.assign(this, data);
    this.root = root;
    this.count = this.isGrid ? this.lon.length * this.lat.length : this.lon.length;
    this.choice = Object.fromEntries(Object.entries(this.dims).map(([dim, menu]) => [dim, menu.start]));
  }

  async start() {
    for (const variable of Object.values(this.variables)) variable.values = await unpack(variable.values);
    this.part(".menus").append(...Object.keys(this.dims).filter((dim) => this.hasMenu(dim)).map((dim) => this.menu(dim)));
    const values = this.layer(this.mapped);
    const known = [...values.keys()].filter((place) => !Number.isNaN(values[place]));
    this.place = known[known.length >> 1] ?? 0;
    await this.draw();
    this.part(".map").on("plotly_click", ({ points: [point] }) => {
      this.place = this.isGrid ? this.cellAt(point.x, point.y) : point.pointIndex;
      this.draw();
    });
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  hasMenu(dim) {
    return ![this.along, this.across, this.pointsAlong].includes(dim) || this.variables[this.mapped].dims.includes(dim);
  }

  menu(dim) {
    const { label, entries } = this.dims[dim];
    const isSlider = entries.length > LONGEST_MENU && typeof entries[0] === "number";
    const control = isSlider
      ? element("input", { type: "range", min: 0, max: entries.length - 1 })
      : element("select", {}, ...entries.map((entry, value) => element("option", { value }, String(entry))));
    const echo = element("output", { hidden: !isSlider }, String(entries[this.choice[dim]]));
    Object.assign(control, { name: dim, value: this.choice[dim] });
    control.addEventListener("input", () => {
      this.choice[dim] = Number(control.value);
      echo.textContent = entries[this.choice[dim]];
      this.draw();
    });
    return element("label", {}, element("span", {}, `${label} `, echo), control);
  }

  // A variable at every place, for the menus' choice with any changes.
  layer(name, changes = {}) {
    const { dims, values } = this.variables[name];
    const choice = { ...this.choice, ...changes };
    const row = dims.reduce((row, dim) => row * this.dims[dim].entries.length + choice[dim], 0);
    return values.subarray(row * this.count, (row + 1) * this.count);
  }

  series(name, changes = {}, along = this.along) {
    const at = (step) => this.layer(name, { ...changes, [along]: step })[this.place];
    return gaps([...this.dims[along].entries.keys()].map(at));
  }

  cellAt(lon, lat) {
    const nearest = (axis, value) => order(axis.map((centre) => Math.abs(centre - value)))[0];
    return nearest(this.lat, lat) * this.lon.length + nearest(this.lon, lon);
  }

  position() {
    const { lon, lat, place } = this;
    return this.isGrid ? [lon[place % lon.length], lat[Math.floor(place / lon.length)]] : [lon[place], lat[place]];
  }

  draw() {
    const [x, y] = this.position();
    const lon = ((((x + 180) % 360) + 360) % 360) - 180;
    const where = `${Math.abs(y).toFixed(2)}°${y < 0 ? "S" : "N"} ${Math.abs(lon).toFixed(2)}°${lon < 0 ? "W" : "E"}`;
    this.part(".place").textContent = this.names.length ? `${this.names[this.place]}, ${where}` : where;
    const listed = this.along ? [this.mapped] : Object.keys(this.variables);
    const line = (name) => element("li", {}, `${this.variables[name].label}: `, element("b", {}, shown(this.layer(name)[this.place])));
    this.part(".values").replaceChildren(...listed.map(line));
    return Promise.all([this.drawMap(), this.along && this.drawChart()]);
  }

  // One scale serves every year, so that years can be compared.
  colourRange() {
    if (this.colours === "day_of_year") return [1, 366];
    const steps = this.along && !this.logAxis ? [...this.dims[this.along].entries.keys()] : [this.choice[this.along]];
    const layers = steps.map((step) => this.layer(this.mapped, { [this.along]: step }));
    const sorted = Float32Array.from(layers.flatMap((layer) => [...layer].filter(Number.isFinite))).sort();
    if (!sorted.length) return [0, 1];
    const [low, high] = [0.005, 0.995].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
    const reach = Math.max(-low, high);
    return this.colours === "diverging" ? [-reach, reach] : [low, high];
  }

  mapTrace() {
    const values = this.layer(this.mapped);
    if (this.isGrid) {
      const [rows, columns] = [order(this.lat), order(this.lon)];
      return {
        type: "heatmap", coloraxis: "coloraxis", hoverongaps: false, hovertemplate: "%{z:.3~r}<extra></extra>",
        x: columns.map((column) => this.lon[column]), y: rows.map((row) => this.lat[row]),
        z: rows.map((row) => gaps(columns.map((column) => values[row * columns.length + column]))),
      };
    }
    const size = Math.min(12, Math.max(4, 170 / Math.sqrt(this.count)));
    return {
      mode: "markers", x: this.lon, y: this.lat, hoverinfo: "text",
      text: Array.from(values, (value, place) => `${plain(this.names[place] ?? "")} ${shown(value)}`),
      marker: {
        size, coloraxis: "coloraxis", color: gaps(values), line: { width: 0.5, color: "#555" },
        symbol: Array.from(values, (value) => (Number.isNaN(value) ? "x-thin" : "circle")),
      },
    };
  }

  drawMap() {
    const [x, y] = this.position();
    const [cmin, cmax] = this.colourRange();
    const axis = { showgrid: false, zeroline: false, showline: true, mirror: true, constrain: "domain", ticksuffix: "°" };
    const traces = [
      { mode: "lines", x: this.coast[0], y: this.coast[1], hoverinfo: "skip", line: { width: 0.7, color: "#333" } },
      this.mapTrace(),
      { mode: "markers", x: [x], y: [y], hoverinfo: "skip", marker: { symbol: "circle-open", size: 17, color: "#d55e00", line: { width: 2.5 } } },
    ];
    return Plotly.react(this.part(".map"), traces, {
      font: FONT, showlegend: false, hovermode: "closest", uirevision: "kept", margin: { l: 42, r: 6, t: 70, b: 28 },
      xaxis: { ...axis, range: this.extent.slice(0, 2), labelalias: PAST_DATE_LINE },
      yaxis: { ...axis, range: this.extent.slice(2), scaleanchor: "x", scaleratio: this.stretch },
      coloraxis: {
        cmin, cmax, colorscale: this.palette.map((colour, step) => [step / (this.palette.length - 1), colour]),
        colorbar: {
          orientation: "h", thickness: 10, len: 0.8, y: 1, yanchor: "bottom", outlinewidth: 0,
          title: { text: plain(this.variables[this.mapped].label), side: "top" },
          ...(this.colours === "day_of_year" ? MONTHS : {}),
        },
      },
    }, PLOT_OPTIONS);
  }

  chartTraces(x) {
    const colourOf = (number) => this.lineColours[number % this.lineColours.length];
    const chosen = this.across ? this.choice[this.across] : 0;
    const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
    const bands = this.bands.flatMap(([label, lower, upper]) => [
      { ...edge, y: this.series(lower), showlegend: false },
      { ...edge, y: this.series(upper), name: plain(label), fill: "tonexty", fillcolor: `${colourOf(chosen)}33` },
    ]);
    const names = this.across ? this.dims[this.across].entries : [this.variables[this.curve].label];
    const lines = names.map((name, number) => ({
      x, y: this.series(this.curve, { [this.across]: number }), name: plain(name), mode: x.length > 1 ? "lines" : "markers",
      line: { color: colourOf(number), width: number === chosen && x.length < LONGEST_MENU ? 2.5 : 1.2 },
    }));
    const points = (this.points ? [this.points] : []).map((name) => ({
      x: this.pointsAt ? this.series(this.pointsAt, {}, this.pointsAlong) : x,
      y: this.series(name, {}, this.pointsAlong),
      name: plain(this.variables[name].label), mode: "markers", marker: { color: "#000", size: 5 },
    }));
    return [...bands, ...lines, ...points];
  }

  drawChart() {
    const { label, entries } = this.dims[this.along];
    const x = entries.map((entry) => (typeof entry === "number" ? entry : plain(entry)));
    const ticks = x.filter((value, step) => !(x[step + 1] < 1.4 * value));
    const tickangle = this.part(".chart").clientWidth < 380 ? -60 : 0;
    const logarithmic = { type: "log", tickvals: ticks, ticktext: ticks.map(String), tickangle };
    return Plotly.react(this.part(".chart"), this.chartTraces(x), {
      font: FONT, hovermode: "x unified", margin: { l: 56, r: 6, t: 10, b: 44 },
      legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "normal" },
      xaxis: { title: { text: plain(label) }, ...(this.logAxis ? logarithmic : {}) },
      yaxis: { title: { text: plain(this.variables[this.curve].label) }, hoverformat: ".3~r" },
    }, PLOT_OPTIONS);
  }
}

window.explorersReady = (async () => {
  for (const root of document.querySelectorAll(".explorer")) {
    await new Explorer(root, JSON.parse(root.querySelector("script").textContent)).start();
  }
})();

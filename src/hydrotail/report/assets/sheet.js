// The design sheet of one gauge, from the numbers that sheets.py packed.
const PAGE_HEIGHT = 965; // In pixels, within the margins of US Letter paper, which is shorter than A4.
const [HALF_WIDTH, WHOLE_WIDTH] = [348, 716];
const IDF_PERIODS = [2, 10, 50, 100];
const MOST_DETAILS = 6;
const LEAST_ZOOM = 0.4;

const stationName = (id, name) => (name && name !== id ? `${name} (${id})` : id);
const sheetStations = remembered((script) => unpackJson(jsonIn(script).stations));

// The inverse of `pack_digits`.
async function unpackDigits(text) {
  const planes = await inflate(text);
  const count = planes.length / 2;
  const values = new Float64Array(count);
  for (let i = 0, code = 0; i < count; i++) {
    code = ((code + (planes[i] | (planes[count + i] << 8))) << 16) >> 16;
    const size = Math.abs(code) - 2;
    const value = size === 32765 ? Infinity : (100 + (size % 900)) * 10 ** (Math.floor(size / 900) - 12);
    values[i] = code === 0 ? NaN : code === 1 ? 0 : Math.sign(code) * value;
  }
  return values;
}

// One gauge's arrays, each as a list of rows, with its facts and its cautions.
async function unpackGauge(sheets, index) {
  const block = sheets.blocks[Math.floor(index / sheets.blockSize)];
  const offset = index % sheets.blockSize;
  const arrays = {};
  for (const [name, sizes] of Object.entries(sheets.shapes)) {
    const [rows, length] = sizes.length > 1 ? sizes : [1, ...sizes];
    const values = (await unpackDigits(block.values[name])).subarray(offset * rows * length);
    arrays[name] = range(rows).map((row) => Array.from(values.subarray(row * length, (row + 1) * length)));
  }
  const text = await unpackJson(block.text);
  return { arrays, texts: text.facts.map((texts) => texts[offset]), concerns: text.cautions[offset] };
}

function durationText(hours) {
  if (hours < 1) return `${Math.round(60 * hours)} min`;
  return hours % 24 ? `${Number(hours.toFixed(2))} h` : `${hours / 24} d`;
}

class Sheet {
  // The sheet of a station of `section`, or null if it has none.
  static async open(section, id) {
    const script = section?.querySelector(".sheets");
    const stations = script && (await sheetStations(script));
    const index = stations ? stations.ids.indexOf(id) : -1;
    if (index < 0) return null;
    const gauge = await unpackGauge(jsonIn(script), index);
    return Object.assign(new Sheet(), jsonIn(script), gauge, { section, id, name: stations.names[index] });
  }

  render() {
    const rows = this.tables[0].rows;
    this.isFitted = this.arrays.level0.some((row) => row.some(Number.isFinite));
    this.page = element("article", { class: "sheet" });
    this.fill(this.row);
    const recorded = range(this.hours.length).filter((row) => this.arrays.maxima[row].some(Number.isFinite));
    const menu = recorded.length > 1 && element("select", { input: (event) => this.fill(Number(event.target.value)) },
      recorded.map((row) => element("option", { value: row, selected: row === this.row }, rows[row])));
    const tools = element("div", { class: "sheet-tools screen-only" },
      element("label", {}, menu && ["Duration of the charts ", menu]),
      element("a", { class: "button", href: route(this.section.id, this.id) }, "Back to the analysis"),
      element("button", { type: "button", class: "primary", click: () => print() }, "Print or save as PDF"));
    return [tools, element("div", { class: "paper" }, this.page)];
  }

  // `row` is the duration whose annual maxima are shown.
  fill(row) {
    const cautions = this.ownCautions();
    const serious = cautions.filter(({ severity }) => severity === "serious");
    const others = cautions.filter(({ severity }) => severity !== "serious");
    const list = (some) => element("ul", {}, some.map(({ text }) => element("li", {}, prose(text))));
    const part = (heading, ...content) => element("div", {}, element("h2", {}, heading), content);
    const width = innerWidth < 600 ? HALF_WIDTH : WHOLE_WIDTH;
    const half = { width: HALF_WIDTH, height: 195 };
    const curves = () => this.hours.length > 1
      ? element("div", { class: "pair" }, this.frequencyChart(row, half), this.idfChart(half))
      : this.frequencyChart(row, { width, height: 240 });
    this.page.replaceChildren(...[
      this.header(),
      serious.length && element("div", { class: "serious" },
        element("p", { class: "serious-title" }, element("span", { class: "flag" }), "Before you use this sheet"), list(serious)),
      ...this.tables.map((table, index) => this.table(table, index)),
      this.isFitted && curves(),
      this.maximaChart(row, { width, height: 105 }),
      part(serious.length ? "Other cautions" : "Cautions", others.length ? list(others) : "The checks raised none for this gauge."),
      part("Method", element("p", {}, this.method.join(" "))),
      element("footer", {}, `${STUDY.title}. Made with hydrotail ${STUDY.version}. Values have three significant digits.`),
    ].filter(Boolean));
  }

  ownCautions() {
    return this.cautions.flatMap(({ text, severity, general }, rank) => {
      const details = this.concerns[rank];
      if (!(general || details)) return [];
      // Several dates leave no room for the evidence in their brackets.
      const brief = details?.length > 1 ? details.map((detail) => detail.replace(/ \(.*\)$/, "")) : details;
      const more = brief?.length > MOST_DETAILS ? ` and ${brief.length - MOST_DETAILS} more` : "";
      const whole = brief?.length ? `${text}: ${brief.slice(0, MOST_DETAILS).join(", ")}${more}` : text;
      return [{ severity, text: whole + (/[.?]$/.test(whole) ? "" : ".") }];
    });
  }

  // The limits of a level, or an empty list.
  limits(table, row, column) {
    const ends = ["lower", "upper"].map((end) => this.arrays[end + table]?.[row][column] ?? NaN);
    return ends.some(Number.isNaN) ? [] : ends.map(threeDigits);
  }

  levelText(table, row, column) {
    return threeDigits(this.arrays[`level${table}`][row][column]) + (this.arrays[`contradicted${table}`]?.[row][column] ? "†" : "");
  }

  header() {
    const limits = this.limits(0, this.row, this.period);
    const isKnown = !Number.isNaN(this.arrays.level0[this.row][this.period]);
    const fact = (label, index) => this.texts[index] && element("div", {}, element("dt", {}, label), element("dd", {}, this.texts[index]));
    return element("div", {},
      element("header", {},
        element("div", {},
          element("p", { class: "kind" }, this.section.querySelector("h1").textContent),
          element("h1", { tabindex: -1 }, stationName(this.id, this.name))),
        element("div", { class: "result" },
          element("p", {}, this.answer),
          element("p", { class: "value" }, isKnown ? `${this.levelText(0, this.row, this.period)} ${this.units}` : "No estimate"),
          limits.length > 0 && element("p", {}, `${this.interval}: ${limits.join(" to ")} ${this.units}`))),
      element("dl", {}, this.facts.map(fact)));
  }

  table({ caption, rowHeading, rows, periods }, index) {
    if (this.arrays[`level${index}`].every((row) => row.every(Number.isNaN))) return null;
    const cell = (row, column) => {
      const isLeading = index === 0 && row === this.row && column === this.period;
      return element("td", { class: isLeading && "leading" }, this.levelText(index, row, column), element("small", {}, this.limits(index, row, column).join("–")));
    };
    const remark = `by return period${this.arrays[`lower${index}`] ? `, with the ${this.interval}` : ""}`;
    const table = element("table", {},
      element("thead", {}, element("tr", {},
        element("th", { scope: "col" }, rowHeading), periods.map((period) => element("th", { scope: "col" }, `${tickText(period)} yr`)))),
      element("tbody", {}, rows.map((label, row) =>
        element("tr", {}, element("th", { scope: "row" }, label), periods.map((_, column) => cell(row, column))))));
    return element("div", {}, element("h2", {}, `${caption} `, element("span", {}, remark)), scrolling(caption, table));
  }

  titled(title, options) {
    return element("div", {}, element("h2", {}, title), chart({ letter: 6, title, ...options }));
  }

  inDuration(row) {
    return this.hours.length ? `, ${this.tables[0].rows[row]}` : "";
  }

  // The observed maxima at their plotting positions.
  observations(row) {
    const dots = { kind: "dots", label: this.observed, colour: "#16232e" };
    const { flood, period, historical } = this.arrays;
    if (!flood) {
      const y = this.arrays.maxima[row].filter(Number.isFinite).sort((a, b) => b - a);
      return [{ ...dots, y, x: y.map((_, rank) => (y.length + 1) / (rank + 1)) }];
    }
    const only = (flag) => ({ x: period[0], y: flood[0].map((value, rank) => (historical[0][rank] === flag ? value : NaN)) });
    return [{ ...dots, ...only(0) }, { ...dots, ...only(1), kind: "triangles", label: "Historical floods" }];
  }

  frequencyChart(row, size) {
    const { periods: x, rows } = this.tables[0];
    const { level0: levels, lower0: lower, upper0: upper } = this.arrays;
    const lines = this.hours.length
      ? [{ label: "Estimate", y: levels[row], colour: LINE_COLOURS[0] }]
      : rows.map((label, index) => ({ label, y: levels[index], colour: LINE_COLOURS[index % LINE_COLOURS.length], width: index ? 1 : 2.2 }));
    return this.titled(`Frequency curve${this.inDuration(row)}`, {
      ...size,
      xAxis: { label: "Return period (years)", log: true, ticks: ROUND_PERIODS },
      yAxis: { label: `${this.quantity} (${this.units})`, zero: true },
      layers: [
        ...(lower ? [{ kind: "band", label: this.interval, x, y: lower[row], top: upper[row], colour: LINE_COLOURS[0] }] : []),
        ...lines.map((line) => ({ ...line, kind: "line", x })),
        ...this.observations(row),
      ],
    });
  }

  idfChart(size) {
    const { periods } = this.tables[0];
    const usual = range(periods.length).filter((column) => IDF_PERIODS.includes(periods[column]) || column === this.period);
    const columns = usual.length > 1 ? usual : range(Math.min(periods.length, LINE_COLOURS.length));
    const intensities = (depths, column) => depths.map((row, index) => row[column] / this.hours[index]);
    const colourOf = (column) => (column === this.period ? LINE_COLOURS[0] : LINE_COLOURS[(1 + columns.indexOf(column)) % LINE_COLOURS.length]);
    const { level0: levels, lower0: lower, upper0: upper } = this.arrays;
    const line = (column) => ({ kind: "line", label: `${periods[column]} yr`, x: this.hours, y: intensities(levels, column), colour: colourOf(column), width: 1.5 });
    const band = lower && {
      kind: "band", label: this.interval, x: this.hours, y: intensities(lower, this.period), top: intensities(upper, this.period), colour: LINE_COLOURS[0],
    };
    return this.titled("Intensity-duration-frequency (IDF) curves", {
      ...size,
      xAxis: { label: "Duration", log: true, ticks: this.hours, text: durationText },
      yAxis: { label: "Intensity (mm/h)", log: true },
      layers: [...(band ? [band] : []), ...columns.map(line)],
    });
  }

  maximaChart(row, size) {
    const maxima = this.arrays.maxima[row];
    const known = range(maxima.length).filter((index) => !Number.isNaN(maxima[index]));
    if (!known.length) return null;
    const [x, y] = [this.years, maxima].map((values) => known.map((index) => values[index]));
    const ticks = linearTicks(x[0] - 0.5, x.at(-1) + 0.5, size.width / 70).filter(Number.isInteger);
    return this.titled(`Annual maxima${this.inDuration(row)}`, {
      ...size,
      xAxis: { label: "Water year", ticks, text: String },
      yAxis: { label: this.units, zero: true },
      layers: [{ kind: "bars", x, y, colour: "#5b8fb9" }],
      hints: x.map((year, index) => [year, `${year}: ${threeDigits(y[index])} ${this.units}`]),
    });
  }
}

// A sheet with many durations or cautions shrinks, so that it always prints on one page.
addEventListener("beforeprint", () => {
  const page = document.querySelector("#sheet:not([hidden]) .sheet");
  for (let zoom = 1; page && zoom > LEAST_ZOOM; zoom -= 0.03) {
    page.style.cssText = `width:${WHOLE_WIDTH / zoom}px`;
    const fits = zoom * page.offsetHeight <= PAGE_HEIGHT;
    page.style.zoom = zoom;
    if (fits) break;
  }
});
addEventListener("afterprint", () => document.querySelector(".sheet")?.removeAttribute("style"));

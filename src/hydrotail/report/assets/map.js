// A map of stations or of a grid, on a canvas. Pointer and keyboard both select a place, zoom and pan.
const MAP_COLOURS = { sea: "#e4edf4", land: "#fbfaf7", coast: "#6f808c", border: "#b3bcc3", text: "#52616d", selected: "#d55e00" };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MOST_DOTS = 20000; // More places are drawn as squares, which is several times faster.
const MOST_ZOOM = 256;

// From values to colours. The range leaves out the most extreme 1% of `sample`.
function colourScale({ colours, palette, logAxis }, sample) {
  const sorted = Float32Array.from(sample).filter(Number.isFinite).sort();
  const quantiles = (values) => [0.005, 0.995].map((share) => values[Math.round(share * (values.length - 1))] ?? 0);
  const positive = quantiles(sorted.filter((value) => value > 0));
  const isLog = logAxis && positive[1] > 30 * positive[0];
  let [low, high] = isLog ? positive : quantiles(sorted);
  if (colours === "diverging") [low, high] = [-Math.max(-low, high), Math.max(-low, high)];
  if (colours === "day_of_year") [low, high] = [1, 366];
  if (!(high > low)) [low, high] = [low - (Math.abs(low) / 10 || 1), low + (Math.abs(low) / 10 || 1)];
  const share = (value) => (isLog ? Math.log(Math.max(value, low) / low) / Math.log(high / low) : (value - low) / (high - low));
  const stops = palette.map((hex) => [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16)));
  const table = range(256).map((step) => {
    const at = (step / 255) * (stops.length - 1);
    const below = Math.min(Math.floor(at), stops.length - 2);
    return stops[below].map((part, channel) => Math.round(part + (at - below) * (stops[below + 1][channel] - part)));
  });
  const ticks = colours === "day_of_year"
    ? [1, 60, 121, 182, 244, 305].map((day, index) => [day, MONTHS[2 * index]])
    : (isLog ? logTicks : linearTicks)(low, high, 4).map((tick) => [tick, tickText(tick)]);
  return { palette, share, ticks, rgb: (value) => table[Math.round(255 * clamp(share(value), 0, 1))] };
}

function colourLegend(label, { palette, share, ticks }) {
  const marks = ticks.map(([tick, text]) => element("span", { style: `left:${100 * share(tick)}%` }, text));
  return [label, element("div", { class: "ramp", style: `background:linear-gradient(90deg,${palette})` }, marks)];
}

function degrees(value, ends, decimals) {
  const turned = ((((value + 180) % 360) + 360) % 360) - 180;
  const size = decimals ? Math.abs(turned).toFixed(decimals) : Number(Math.abs(turned).toFixed(4));
  return `${size}°${Number(size) % 180 ? ends[Number(turned > 0)] : ""}`;
}

// What finds the cell that holds a value, along an axis in any order. It gives -1 outside the grid.
function cellFinder(centres, otherCentres) {
  const order = [...centres.keys()].sort((a, b) => centres[a] - centres[b]);
  const sorted = order.map((index) => centres[index]);
  const lone = Math.abs(otherCentres[1] - otherCentres[0]) || 1;
  return (value) => {
    let [low, high] = [0, sorted.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (value > (sorted[middle] + sorted[middle + 1]) / 2) low = middle + 1;
      else high = middle;
    }
    const size = Math.max(sorted[low] - sorted[low - 1] || 0, sorted[low + 1] - sorted[low] || 0) || lone;
    return Math.abs(value - sorted[low]) <= 0.501 * size ? order[low] : -1;
  };
}

class PlaceMap {
  // `select` is told the place that the reader picks, and `describe` gives a place's text for the pointer.
  constructor(data, select, describe) {
    Object.assign(this, { data, select, describe });
    this.count = data.isGrid ? data.lon.length * data.lat.length : data.lon.length;
    if (data.isGrid) [this.columnAt, this.rowAt] = [cellFinder(data.lon, data.lat), cellFinder(data.lat, data.lon)];
    this.canvas = element("canvas", {
      tabindex: 0, role: "application", "aria-roledescription": "map",
      "aria-label": `${data.caption} The arrow keys move between places, and plus and minus zoom.`,
      keydown: (event) => this.onKey(event),
      pointerdown: (event) => this.onPress(event),
      pointermove: (event) => this.onMove(event),
      pointerup: (event) => this.onRelease(event),
      pointercancel: () => (this.drag = null),
      pointerleave: () => (this.tip.hidden = true),
      dblclick: () => this.zoomBy(2),
    });
    const button = (sign, label, factor) => element("button", { type: "button", "aria-label": label, click: () => this.zoomBy(factor) }, sign);
    this.tip = element("div", { class: "tip", hidden: true });
    const buttons = element("div", { class: "zoom screen-only" }, button("+", "Zoom in", 2), button("−", "Zoom out", 0.5));
    this.element = element("div", { class: "map" }, this.canvas, buttons, this.tip);
    this.zoom = 1;
    this.centreOn([0, 0]);
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  show(values, scale, place) {
    Object.assign(this, { values, scale, place });
    const [x, y] = this.pixel(...this.position(place));
    if (x < 0 || y < 0 || x > this.width || y > this.height) this.centreOn(this.position(place));
    this.draw();
  }

  position(place) {
    const { lon, lat, isGrid } = this.data;
    return isGrid ? [lon[place % lon.length], lat[Math.floor(place / lon.length)]] : [lon[place], lat[place]];
  }

  // The view stays within the extent.
  centreOn([lon, lat]) {
    const [west, east, south, north] = this.data.extent;
    const [across, up] = [(east - west) / 2 / this.zoom, (north - south) / 2 / this.zoom];
    this.centre = [clamp(lon, west + across, east - across), clamp(lat, south + up, north - up)];
  }

  zoomBy(factor) {
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    this.element.classList.toggle("zoomed", this.zoom > 1);
    this.centreOn(factor > 1 ? this.position(this.place) : this.centre);
    this.draw();
  }

  pixel(lon, lat) {
    const { width, height, unit, centre } = this;
    return [width / 2 + (lon - centre[0]) * unit, height / 2 - (lat - centre[1]) * unit * this.data.stretch];
  }

  degreesAt(x, y) {
    const { width, height, unit, centre } = this;
    return [centre[0] + (x - width / 2) / unit, centre[1] - (y - height / 2) / unit / this.data.stretch];
  }

  // The place with the least `cost`, which is given its offset in pixels from a point.
  cheapest([x, y], cost) {
    let [best, least] = [-1, Infinity];
    for (let place = 0; place < this.count; place++) {
      const [across, down] = this.pixel(...this.position(place));
      const own = cost(across - x, down - y, place);
      if (own < least) [best, least] = [place, own];
    }
    return best;
  }

  placeAt({ offsetX: x, offsetY: y }) {
    if (!this.data.isGrid) return this.cheapest([x, y], (dx, dy) => (dx * dx + dy * dy < 400 ? dx * dx + dy * dy : Infinity));
    const [lon, lat] = this.degreesAt(x, y);
    const [column, row] = [this.columnAt(lon), this.rowAt(lat)];
    return column < 0 || row < 0 ? -1 : row * this.data.lon.length + column;
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (ARROWS[event.key]) {
      const [right, down] = ARROWS[event.key];
      const cost = (dx, dy, place) => {
        const ahead = dx * right + dy * down;
        const isEmptyCell = !this.data.ids.length && Number.isNaN(this.values[place]);
        return ahead > 1e-6 && !isEmptyCell ? ahead + 2 * Math.abs(dx * down - dy * right) : Infinity;
      };
      const next = this.cheapest(this.pixel(...this.position(this.place)), cost);
      if (next >= 0) this.select(next);
    } else if (["+", "=", "-"].includes(event.key)) this.zoomBy(event.key === "-" ? 0.5 : 2);
    else return;
    event.preventDefault();
  }

  onPress(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.drag = { x: event.offsetX, y: event.offsetY, moved: false };
  }

  onMove(event) {
    const { offsetX: x, offsetY: y } = event;
    const place = this.drag ? -1 : this.placeAt(event);
    this.tip.hidden = place < 0;
    if (place >= 0) {
      this.tip.textContent = this.describe(place);
      this.tip.style.cssText = `top:${y + 14}px;${x < this.width / 2 ? `left:${x + 8}px` : `right:${this.width - x + 8}px`}`;
    }
    if (this.drag && (this.drag.moved || Math.hypot(x - this.drag.x, y - this.drag.y) > 5)) {
      this.centreOn(this.degreesAt(this.width / 2 - x + this.drag.x, this.height / 2 - y + this.drag.y));
      this.drag = { x, y, moved: true };
      this.draw();
    }
  }

  onRelease(event) {
    const place = this.drag && !this.drag.moved ? this.placeAt(event) : -1;
    this.drag = null;
    if (place >= 0) this.select(place);
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!width || !this.values) return;
    const { extent: [west, east, south, north], stretch, land, borders, coast, isGrid } = this.data;
    const unit = this.zoom * Math.min(width / (east - west), height / (north - south) / stretch);
    Object.assign(this, { width, height, unit });
    Object.assign(this.canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = MAP_COLOURS[land ? "sea" : "land"];
    pen.fillRect(0, 0, width, height);
    pen.fillStyle = MAP_COLOURS.land;
    if (land) pen.fill(this.path(land), "evenodd");
    if (isGrid) this.drawCells(pen);
    if (borders) this.stroke(pen, this.path(borders), MAP_COLOURS.border, 0.7);
    this.stroke(pen, this.path(coast), MAP_COLOURS.coast, 0.7);
    this.drawDegrees(pen);
    if (!isGrid) this.drawStations(pen);
    const ring = new Path2D();
    ring.arc(...this.pixel(...this.position(this.place)), 10, 0, 2 * Math.PI);
    this.stroke(pen, ring, "#fff", 4.5);
    this.stroke(pen, ring, MAP_COLOURS.selected, 2.2);
  }

  stroke(pen, path, strokeStyle, lineWidth) {
    Object.assign(pen, { strokeStyle, lineWidth }).stroke(path);
  }

  path([lon, lat]) {
    const path = new Path2D();
    lon.forEach((value, i) => value !== null && path[i && lon[i - 1] !== null ? "lineTo" : "moveTo"](...this.pixel(value, lat[i])));
    return path;
  }

  // Each pixel looks up its cell, so the time does not grow with the grid.
  drawCells(pen) {
    const { width, height, values } = this;
    const columns = range(width).map((x) => this.columnAt(this.degreesAt(x + 0.5, 0)[0]));
    const image = new ImageData(width, height);
    for (let y = 0; y < height; y++) {
      const row = this.rowAt(this.degreesAt(0, y + 0.5)[1]);
      for (let x = 0; x < width && row >= 0; x++) {
        const value = columns[x] < 0 ? NaN : values[row * this.data.lon.length + columns[x]];
        if (Number.isNaN(value)) continue;
        image.data.set(this.scale.rgb(value), 4 * (y * width + x));
        image.data[4 * (y * width + x) + 3] = 255;
      }
    }
    const layer = Object.assign(document.createElement("canvas"), { width, height });
    layer.getContext("2d").putImageData(image, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(layer, 0, 0);
  }

  drawStations(pen) {
    const radius = clamp((0.17 * Math.min(this.width, this.height) * Math.sqrt(this.zoom)) / Math.sqrt(this.count), 2, 6.5);
    const crosses = new Path2D();
    Object.assign(pen, { strokeStyle: "#16232e99", lineWidth: 0.6 });
    for (let place = 0; place < this.count; place++) {
      const [x, y] = this.pixel(...this.position(place));
      if (x < -radius || y < -radius || x > this.width + radius || y > this.height + radius) continue;
      if (Number.isNaN(this.values[place])) {
        if (this.data.ids.length) crosses.addPath(new Path2D(`M${x - 3},${y - 3}l6,6m0,-6l-6,6`));
        continue;
      }
      pen.fillStyle = `rgb(${this.scale.rgb(this.values[place])})`;
      if (this.count > MOST_DOTS) {
        pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
        continue;
      }
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
    this.stroke(pen, crosses, MAP_COLOURS.coast, 1);
  }

  drawDegrees(pen) {
    const [[west, north], [east, south]] = [this.degreesAt(45, 12), this.degreesAt(this.width - 20, this.height - 25)];
    Object.assign(pen, { font: "10px system-ui, sans-serif", fillStyle: MAP_COLOURS.text, textAlign: "center" });
    for (const lon of linearTicks(west, east, 4)) {
      const [x] = this.pixel(lon, 0);
      pen.fillRect(x, this.height - 4, 1, 4);
      pen.fillText(degrees(lon, "WE"), x, this.height - 7);
    }
    pen.textAlign = "left";
    for (const lat of linearTicks(Math.max(south, -90), Math.min(north, 90), 4)) {
      const [, y] = this.pixel(0, lat);
      pen.fillRect(0, y, 4, 1);
      pen.fillText(degrees(lat, "SN"), 6, y + 4);
    }
  }
}

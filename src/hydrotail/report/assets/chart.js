// A chart as SVG. An axis has a `label`, and may be `log`, start at `zero`, or have its own `ticks` and `text`.
// Each layer has `x` and `y`, a `kind` (band, line, dots, triangles or bars), a `colour`, and maybe a `label`.
// A band runs from `y` to `top`.

function chartAxis(axis, values, from, to, spacing) {
  const forward = axis.log ? Math.log10 : (value) => value;
  const backward = axis.log ? (value) => 10 ** value : (value) => value;
  const known = values.map(forward).filter(Number.isFinite);
  let low = known.reduce((a, b) => Math.min(a, b), axis.zero ? 0 : Infinity);
  let high = known.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!known.length) [low, high] = [0, 1];
  const margin = 0.03 * (high - low) || 0.5;
  [low, high] = [axis.zero && low === 0 ? 0 : low - margin, high + margin];
  const at = (value) => from + ((forward(value) - low) / (high - low)) * (to - from);
  const count = Math.max(Math.abs(to - from) / spacing, 3);
  const wanted = axis.ticks ?? (axis.log ? logTicks : linearTicks)(backward(low), backward(high), count);
  return { at, ticks: wanted.filter((tick) => forward(tick) >= low && forward(tick) <= high), text: axis.text ?? tickText };
}

// The ticks whose labels do not touch.
function spreadTicks({ at, ticks, text }, letter) {
  let free = -Infinity;
  return ticks.filter((tick) => {
    const half = (letter * text(tick).length) / 2 + 2;
    if (at(tick) - half < free) return false;
    free = at(tick) + half;
    return true;
  });
}

// The stretches of a layer that have no gap, as lists of positions in it.
function stretches(length, isKnown) {
  const found = [[]];
  for (const index of range(length)) isKnown(index) ? found.at(-1).push(index) : found.push([]);
  return found.filter((stretch) => stretch.length);
}

function layerShapes(layer, x, y, [ceiling, floor]) {
  const height = (value) => (value === 0 && !Number.isFinite(y.at(0)) ? floor : clamp(y.at(value), ceiling, floor));
  const isKnown = (i) => Number.isFinite(x.at(layer.x[i]) + height(layer.y[i]) + (layer.top ? height(layer.top[i]) : 0));
  const point = (values, i) => `${x.at(layer.x[i]).toFixed(1)},${height(values[i]).toFixed(1)}`;
  const parts = stretches(layer.x.length, isKnown);
  const marks = (draw) => parts.flat().map((i) => `M${point(layer.y, i)}${draw}`).join("");
  const stroke = { fill: "none", stroke: layer.colour, "stroke-linejoin": "round", "stroke-linecap": "round" };
  const trace = (part, values) => part.map((i) => point(values, i)).join("L");
  switch (layer.kind) {
    case "band": {
      const outline = (part) => `M${trace(part, layer.y)}L${trace([...part].reverse(), layer.top)}Z`;
      return shape("path", { d: parts.map(outline).join(""), fill: layer.colour, stroke: layer.colour, opacity: 0.18 });
    }
    case "line":
      return shape("path", { ...stroke, d: parts.map((part) => `M${trace(part, layer.y)}h0`).join(""), "stroke-width": layer.x.length > 1 ? layer.width ?? 2 : 7 });
    case "bars": {
      const step = Math.abs(x.at(layer.x[0] + 1) - x.at(layer.x[0]));
      return shape("path", { d: marks(`V${floor}`), stroke: layer.colour, "stroke-width": clamp(0.7 * step, 0.8, 9) });
    }
    case "triangles":
      return shape("path", { d: marks("m0,-4l4,7h-8z"), fill: layer.colour });
    default:
      return shape("path", { ...stroke, d: marks("h0"), "stroke-width": 4.5 });
  }
}

function chartKey(layers) {
  const swatches = {
    // Bands come first and lie on each other, so a later one is darker.
    band: (colour, index) => shape("rect", { width: 16, height: 10, fill: colour, opacity: 0.18 * (1 + index) }),
    line: (colour) => shape("path", { d: "M0,5h16", stroke: colour, "stroke-width": 2 }),
    dots: (colour) => shape("circle", { cx: 8, cy: 5, r: 2.3, fill: colour }),
    triangles: (colour) => shape("path", { d: "M8,1l4,7h-8z", fill: colour }),
  };
  const entry = ({ kind, colour, label }, index) =>
    element("span", {}, shape("svg", { viewBox: "0 0 16 10", "aria-hidden": true }, swatches[kind](colour, index)), label);
  return element("div", { class: "key" }, layers.filter(({ label }) => label).map(entry));
}

// `hints` are pairs of a position on the horizontal axis and the text that the pointer shows there.
function chart({ title, width, height, xAxis, yAxis, layers, hints = [], letter = 7 }) {
  layers = layers.filter((layer) => layer.y.some(Number.isFinite));
  const [top, bottom, right] = [6, height - 33, width - 16];
  const y = chartAxis(yAxis, layers.flatMap((layer) => [...layer.y, ...(layer.top ?? [])]), bottom, top, 42);
  const left = 22 + letter * Math.max(2, ...y.ticks.map((tick) => y.text(tick).length));
  const x = chartAxis(xAxis, layers.flatMap((layer) => [...layer.x]), left, right, 55);
  const rule = (kind, d) => shape("path", { class: kind, d });
  const label = (text, anchor, across, down, transform) => shape("text", { x: across, y: down, "text-anchor": anchor, transform }, text);
  const reach = (right - left) / Math.max(hints.length, 1) / 2;
  const drawing = shape(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    y.ticks.map((tick) => [rule("grid", `M${left},${y.at(tick)}H${right}`), label(y.text(tick), "end", left - 5, y.at(tick) + 3.5)]),
    spreadTicks(x, letter).map((tick) => [rule("grid", `M${x.at(tick)},${top}V${bottom}`), label(x.text(tick), "middle", x.at(tick), bottom + 14)]),
    rule("axis", `M${left},${bottom}H${right}`),
    label(xAxis.label, "middle", (left + right) / 2, height - 3),
    label(yAxis.label, "middle", -(top + bottom) / 2, 10, "rotate(-90)"),
    layers.map((layer) => layerShapes(layer, x, y, [top, bottom])),
    hints.map(([at, text]) =>
      shape("rect", { class: "hover", x: x.at(at) - reach, y: top, width: 2 * reach, height: bottom - top }, shape("title", {}, text))),
  );
  return element("div", {}, chartKey(layers), drawing);
}

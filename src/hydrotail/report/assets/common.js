// What all parts of the page share. Users' text only ever becomes a text node, so it is never read as markup.
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
// Okabe and Ito's colours, which colour-blind readers tell apart.
const LINE_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const ROUND_PERIODS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 100000];

const range = (length) => Array.from({ length }, (_, index) => index);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const withUnits = ({ label, units }) => (units && units !== "date" ? `${label} (${units})` : label);
const route = (...parts) => `#${parts.map(encodeURIComponent).join("/")}`;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Text in which a setting's name in backticks is set as code.
const prose = (text) => text.split(/`([a-z-][^`]{0,60})`/).map((part, index) => (index % 2 ? element("code", {}, part) : part));

const scrolling = (label, table) => element("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label }, table);

// Three significant digits or a whole number, and never an exponent.
function number(value) {
  if (Number.isNaN(value)) return "–";
  if (Math.abs(value) < 1e-6) return "0";
  const digits = Math.abs(value) < 1e3 ? 3 : 4;
  const text = value.toLocaleString("en", { minimumSignificantDigits: 3, maximumSignificantDigits: digits });
  return text.replace("-", "−");
}

// A design value, which has three digits. Packing may have changed a fourth.
const threeDigits = (value) => number(Number(value.toPrecision(3)));
const tickText = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6 }).replace("-", "−");

function dateOf(day) {
  if (Number.isNaN(day)) return "–";
  const date = new Date(Date.UTC(2001, 0, 1 + ((Math.round(day) + 364) % 365)));
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

// About `count` round numbers between two limits.
function linearTicks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => 1.3 * factor * power >= rough);
  const first = Math.ceil(low / step - 1e-9);
  return range(Math.floor(high / step + 1e-9) - first + 1).map((index) => (first + index) * step + 0);
}

function logTicks(low, high, count) {
  const first = Math.floor(Math.log10(low));
  const decades = range(Math.ceil(Math.log10(high)) - first + 1).map((index) => 10 ** (first + index));
  const within = (factors) => decades.flatMap((decade) => factors.map((factor) => factor * decade)).filter((tick) => tick >= low && tick <= high);
  const ticks = [[1, 2, 5], [1, 3]].map(within).find((ticks) => ticks.length <= count + 1) ?? within([1]);
  return ticks.length < 2 ? linearTicks(low, high, count) : ticks;
}

async function inflate(text) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) packed[i] = binary.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const unpackJson = async (text) => JSON.parse(new TextDecoder().decode(await inflate(text)));

// A function of one object that works once for each.
function remembered(work) {
  const results = new WeakMap();
  return (key) => results.get(key) ?? results.set(key, work(key)).get(key);
}

const jsonIn = remembered((script) => JSON.parse(script.textContent));

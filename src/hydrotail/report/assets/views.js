// One view shows at a time, and the address names it: #levels, #levels/STATION or #sheet/levels/STATION.
// `window.viewReady` is a promise that the present view has been drawn.
const search = document.getElementById("search");
const views = new Map(Array.from(document.querySelectorAll("main > section"), (view) => [view.id, view]));
const explorerIn = remembered((figure) => Explorer.open(figure, figure.querySelector(".explorer-body")));

function showExplorer(view, index) {
  const figures = [...view.querySelectorAll(".explorer")];
  figures.forEach((figure, other) => (figure.hidden = other !== index));
  view.querySelectorAll(".tabs button").forEach((tab, other) => tab.setAttribute("aria-pressed", other === index));
  return figures[index] && explorerIn(figures[index]);
}

async function showAnalysis(view, id) {
  const figures = [...view.querySelectorAll(".explorer")];
  const placeIn = (figure) => (id === undefined ? -1 : jsonIn(figure.querySelector("script")).ids.indexOf(id));
  const figure = figures.find((figure) => placeIn(figure) >= 0) ?? figures.find(({ hidden }) => !hidden);
  const explorer = await showExplorer(view, figures.indexOf(figure));
  if (figure && placeIn(figure) >= 0) explorer.select(placeIn(figure));
}

async function showOverviewMap() {
  const card = document.querySelector(".overview-map");
  const figure = views.get(card.querySelector("select").value).querySelector(".explorer");
  const explorer = await Explorer.open(figure, card.querySelector(".explorer-body"), true);
  card.querySelector(".map-title").replaceChildren(explorer.variables[explorer.mapped].label, element("span", {}, explorer.choiceText()));
}

async function showSheet(view, section, id) {
  const sheet = await Sheet.open(views.get(section), id);
  view.replaceChildren(...(sheet?.render() ?? [element("h1", {}, "This station has no design sheet")]));
}

function addressParts() {
  try {
    return location.hash.slice(1).split("/").map(decodeURIComponent);
  } catch {
    return []; // The address was mistyped.
  }
}

async function showView(takesFocus) {
  const [name, ...details] = addressParts();
  const view = views.get(name) ?? views.get("overview");
  for (const other of views.values()) other.hidden = other !== view;
  const current = route(view.id === "sheet" ? "stations" : view.id);
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === current ? "page" : null;
  document.querySelector("nav [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
  if (view.id === "sheet") await showSheet(view, ...details);
  else if (view.id === "stations") await listStations(search?.value ?? "");
  else if (view.id !== "overview") await showAnalysis(view, ...details);
  else if (view.querySelector(".overview-map .explorer-body:empty")) await showOverviewMap();
  const heading = view.querySelector("h1");
  document.title = view.id === "overview" ? STUDY.title : `${heading.textContent} – ${STUDY.title}`;
  if (takesFocus) focusHeading();
  scrollTo(0, 0);
}

function focusHeading() {
  Object.assign(document.querySelector("main > section:not([hidden]) h1"), { tabIndex: -1 }).focus();
}

// Views are drawn in turn, so that a slow one cannot overwrite a later one.
function inTurn(work) {
  window.viewReady = (window.viewReady ?? Promise.resolve()).catch(console.error).then(work);
}

addEventListener("hashchange", () => inTurn(() => showView(true)));
document.querySelector(".skip").addEventListener("click", (event) => {
  event.preventDefault();
  focusHeading();
});
document.querySelector(".overview-map select")?.addEventListener("input", () => inTurn(showOverviewMap));
for (const view of views.values()) {
  view.querySelectorAll(".tabs button").forEach((tab, index) => tab.addEventListener("click", () => inTurn(() => showExplorer(view, index))));
}
search?.addEventListener("input", () => {
  if (location.hash !== "#stations") history.pushState(null, "", "#stations");
  inTurn(() => showView(false));
});
search?.form.addEventListener("submit", (event) => {
  event.preventDefault();
  inTurn(async () => {
    const [first] = search.value.trim() ? await findStations(search.value) : [];
    location.hash = first ? route(...first.links[0].path, first.id) : "#stations";
  });
});
inTurn(() => showView(false));

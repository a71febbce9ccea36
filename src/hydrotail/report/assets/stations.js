// The search for a station, among those that have a design sheet or lie on a map.
const RESULTS_AT_ONCE = 50;

const searchable = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// Each station with its links. Analyses share a station if they give it the same identifier and no other name.
const stationIndex = remembered(async (main) => {
  const byId = new Map();
  const add = (id, name = "", link) => {
    const alike = byId.get(id) ?? byId.set(id, []).get(id);
    let station = alike.find((other) => !name || !other.name || other.name === name);
    if (!station) alike.push((station = { id, name, links: [] }));
    station.name ||= name;
    if (!station.links.includes(link)) station.links.push(link);
  };
  const titleOf = (section) => section.querySelector("h1").textContent;
  for (const script of main.querySelectorAll(".sheets")) {
    const section = script.closest("section");
    const link = { text: `${titleOf(section)} sheet`, path: ["sheet", section.id], class: "to-sheet" };
    const { ids, names } = await sheetStations(script);
    ids.forEach((id, index) => add(id, names[index], link));
  }
  for (const section of main.querySelectorAll("section:has(.explorer)")) {
    const link = { text: section.querySelector(".sheets") ? "Map" : titleOf(section), path: [section.id] };
    for (const { ids, names } of Array.from(section.querySelectorAll(".explorer script"), jsonIn)) {
      ids.forEach((id, index) => add(id, names[index], link));
    }
  }
  return [...byId.values()].flat().map((station) => ({ ...station, words: searchable(`${station.id} ${station.name}`) }));
});

// The stations that have every word of the query. An exact identifier or name comes first.
async function findStations(query) {
  const wanted = searchable(query.trim());
  const words = wanted.split(/\s+/);
  const found = (await stationIndex(document.querySelector("main"))).filter((station) => words.every((word) => station.words.includes(word)));
  const isExact = ({ id, name }) => wanted !== "" && [id, name].map(searchable).includes(wanted);
  const exact = new Set(found.filter(isExact));
  return [...exact, ...found.filter((station) => !exact.has(station))];
}

async function listStations(query, count = RESULTS_AT_ONCE) {
  const view = document.getElementById("stations");
  const found = await findStations(query);
  const row = ({ id, name, links }) => element("li", {},
    element("span", {}, element("b", {}, name || id), name && name !== id && element("span", { class: "note" }, ` ${id}`)),
    links.map((link) => element("a", { href: route(...link.path, id), class: link.class, "aria-label": `${link.text}, ${stationName(id, name)}` }, link.text)));
  const total = `${found.length.toLocaleString("en")} ${found.length === 1 ? "station" : "stations"}`;
  view.querySelector(".lead").textContent = query.trim()
    ? `${total} found for “${query.trim()}”.${found.length ? " Press Enter to open the first." : ""}`
    : `${total}. Type a name or an identifier in the search box.`;
  view.querySelector(".results").replaceChildren(...found.slice(0, count).map(row));
  Object.assign(view.querySelector(".more"), {
    hidden: found.length <= count,
    onclick: async () => {
      await listStations(query, count + 4 * RESULTS_AT_ONCE);
      view.querySelector(".results").children[count].querySelector("a").focus();
    },
  });
}

// The choices that the table, the small multiples and the map share.
const PAGE_ROWS = 60;

// Counts change by per cent, shares by points, and the rest by their difference.
function readFigure(figure) {
  const at = (area, year, band = 0) => (figure.values[band][area][year] ?? NaN) / figure.scale;
  const isShare = figure.form.endsWith("%");
  const change = (area, year, band = 0) => {
    const [before, after] = [at(area, 0), at(area, year, band)];
    if (figure.isCount) return before > 0 ? after / before - 1 : NaN;
    return (after - before) * (isShare ? 100 : 1);
  };
  const changeForm = figure.isCount ? "+,.1%" : isShare ? "+.1f" : "+" + figure.form.replace("+", "");
  const changeUnit = isShare ? " (points)" : "";
  return { ...figure, at, change, changeForm, changeUnit, text: numberFormat(figure.form), changeText: numberFormat(changeForm) };
}

function showRegions(root) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const control = (name) => root.querySelector(`[name=${name}]`);
  const plain = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase().trim();
  const figures = data.figures.map(readFigure);
  const areas = [...data.names.keys()].filter((area) => area !== data.total);
  const searched = data.names.map((name, area) => plain(`${name}\n${data.parents?.[area] ?? ""}`));
  const parents = [...new Set(data.parents)].filter(Boolean).sort();
  control("within")?.append(...parents.map((name) => make("option", {}, name)));
  const state = { ...data, figures, areas, sort: { key: "value", descending: true }, page: 0, picked: null };
  const drawMap = data.shapes && regionMap(root.querySelector(".map"), state, pick);
  const drawTable = regionTable(root.querySelector(".listing"), state, draw);

  function draw() {
    const parent = parents[control("within")?.selectedIndex - 1];
    const sought = plain(control("search").value);
    state.figure = figures[control("figure").selectedIndex];
    state.year = control("when").valueAsNumber;
    state.within = areas.filter((area) => !parent || data.parents[area] === parent);
    state.found = state.within.filter((area) => (state.picked === null ? searched[area].includes(sought) : area === state.picked));
    control("when").nextElementSibling.value = data.years[state.year];
    const listed = drawTable();
    if (data.years.length > 1) drawMultiples(root.querySelector(".multiples"), state, listed);
    if (drawMap) drawMap();
  }

  function pick(area) {
    state.picked = area === state.picked ? null : area;
    control("search").value = data.names[state.picked] ?? "";
    draw();
  }

  function fitFigure() {
    const figure = figures[control("figure").selectedIndex];
    // Flows have no value in the last year.
    const isKnown = (year) => areas.some((area) => Number.isFinite(figure.at(area, year)));
    if (!isKnown(control("when").valueAsNumber)) control("when").value = [...data.years.keys()].findLast(isKnown) ?? 0;
    // A map of counts would only show which areas are large.
    if (drawMap) control("colour").selectedIndex = Number(figure.isCount && control("when").valueAsNumber > 0);
  }

  root.addEventListener("input", (event) => {
    event.stopPropagation();
    if (event.target.name === "figure") fitFigure();
    if (["search", "within"].includes(event.target.name)) Object.assign(state, { page: 0, picked: null });
    draw();
  });
  window.addEventListener("resize", () => drawMap && drawMap());
  fitFigure();
  draw();
}

document.querySelectorAll(".regions").forEach(showRegions);


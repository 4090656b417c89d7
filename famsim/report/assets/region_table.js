// The sortable table. Drawing it gives the areas on its page, in order.
function regionTable(root, state, redraw) {
  const { names, parents, years, figures, total, sort } = state;
  const alphabet = new Intl.Collator(undefined, { numeric: true });
  const part = (selector) => root.querySelector(selector);

  function columns() {
    const { figure, year } = state;
    const noun = state.noun[0].toUpperCase() + state.noun.slice(1);
    const of = (each, key, name = each.name, band = 0) => (
      { key, name, unit: each.unit, value: (area) => each.at(area, year, band), text: each.text }
    );
    const change = {
      key: "change",
      name: `Change since ${years[0]}${figure.changeUnit}`,
      unit: figure.name,
      value: (area) => figure.change(area, year),
      text: figure.changeText,
    };
    const chosen = [
      of(figure, "value"),
      ...(state.interval ? [of(figure, "low", "Low", 1), of(figure, "high", "High", 2)] : []),
      ...(years.length > 1 ? [change] : []),
    ];
    return [
      { key: "name", name: noun, value: (area) => (area === total ? "Total" : names[area]) },
      ...(parents ? [{ key: "parent", name: "Within", value: (area) => parents[area] }] : []),
      ...chosen.map((column) => ({ ...column, isChosen: true })),
      ...figure.columns.filter((at) => figures[at] !== figure).map((at) => of(figures[at], at)),
    ];
  }

  // What is unknown comes last either way.
  function sorted({ value, text }) {
    const sign = sort.descending ? -1 : 1;
    const compare = text ? (a, b) => isNaN(a) - isNaN(b) || sign * (a - b) : (a, b) => sign * alphabet.compare(a, b);
    return state.found.toSorted((a, b) => compare(value(a), value(b)));
  }

  const kind = (column) => (column.text ? "number" : "text") + (column.isChosen ? " chosen" : "");

  function heading(column) {
    const button = make("button", { title: column.unit ?? "" }, column.name);
    const cell = make("th", { class: kind(column), scope: "col" }, button);
    if (column.key === sort.key) cell.setAttribute("aria-sort", sort.descending ? "descending" : "ascending");
    button.onclick = () => {
      const position = cell.cellIndex;
      Object.assign(sort, { descending: column.key === sort.key ? !sort.descending : Boolean(column.text), key: column.key });
      turn(-state.page);
      part("thead").querySelectorAll("button")[position].focus({ preventScroll: true });
    };
    return cell;
  }

  function turn(pages) {
    state.page += pages;
    part(".scroll").scrollTop = 0;
    redraw();
  }

  function download(shown, rows) {
    // A spreadsheet would run some labels as formulas.
    const label = (text) => `"${text.replace(/^(?=[=+\-@\t\r].)/, "'").replaceAll('"', '""')}"`;
    const cell = (value) => (typeof value === "string" ? label(value) : Number.isFinite(value) ? +value.toPrecision(12) : "");
    const lines = [
      ["Year", ...shown.map((column) => column.name)],
      ...rows.map((area) => [years[state.year], ...shown.map((column) => column.value(area))]),
    ];
    const text = lines.map((line) => line.map(cell).join(",") + "\n").join("");
    part(".download").href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
    part(".download").download = `by-${state.noun}-${years[state.year]}.csv`;
  }

  part("[name=previous]").onclick = () => turn(-1);
  part("[name=next]").onclick = () => turn(1);
  return () => {
    const shown = columns();
    if (!shown.some((column) => column.key === sort.key)) sort.key = "value";
    const rows = sorted(shown.find((column) => column.key === sort.key));
    if (state.page * PAGE_ROWS >= rows.length) state.page = 0;
    const start = state.page * PAGE_ROWS;
    const listed = rows.slice(start, start + PAGE_ROWS);
    const row = (area) => make("tr", {}, ...shown.map((column) => make("td", { class: kind(column) }, (column.text ?? String)(column.value(area)))));
    const count = numberFormat(",.0f");
    part("h3").textContent = `By ${state.noun}, in ${years[state.year]}`;
    part("thead").replaceChildren(make("tr", {}, ...shown.map(heading)));
    part("tbody").replaceChildren(...listed.map(row));
    part("tfoot").replaceChildren(...(total === null ? [] : [row(total)]));
    part(".count").textContent = rows.length
      ? `Rows ${count(start + 1)} to ${count(start + listed.length)} of ${count(rows.length)}`
      : "No name matches the search.";
    part(".paging").hidden = rows.length <= PAGE_ROWS;
    part("[name=previous]").disabled = start === 0;
    part("[name=next]").disabled = start + PAGE_ROWS >= rows.length;
    part(".download").onclick = () => download(shown, rows);
    return listed;
  };
}


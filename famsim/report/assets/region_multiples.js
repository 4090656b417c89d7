// A small chart for each area on the table's page, all on one scale.
function drawMultiples(root, { figure, names, years, year, total, interval }, listed) {
  const [width, height, margin] = [124, 84, 4];
  const value = figure.isCount ? figure.change : figure.at;
  // The total of a net flow would dwarf its parts.
  const hasTotal = total !== null && (figure.isCount || !figure.form.endsWith(",.0f"));
  const bands = interval ? [0, 1, 2] : [0];
  const series = (area, band = 0) => years.map((each, at) => [each, value(area, at, band)]).filter(([, y]) => Number.isFinite(y));
  const drawn = [...listed.flatMap((area) => bands.flatMap((band) => series(area, band))), ...(hasTotal ? series(total) : [])];
  const [low, high] = [Math.min, Math.max].map((most) => drawn.reduce((found, [, y]) => most(found, y), drawn[0]?.[1] ?? 0));
  const scale = (from, to, start, end) => (at) => start + (end - start) * (to > from ? (at - from) / (to - from) : 0.5);
  const y = scale(low, high, height - 15, 7);
  const ticks = roundNumbers(low, high, 4);
  const short = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 6 }).format;
  const tickText = figure.isCount ? numberFormat("+%") : figure.form.endsWith("%") ? numberFormat("%") : short;
  const left = margin + 6.2 * Math.max(...ticks.map((tick) => tickText(tick).length));
  const x = scale(years[0], years.at(-1), left + 2, width - margin);
  const line = (points) => points.map(([a, b], at) => `${at ? "L" : "M"}${x(a).toFixed(1)} ${y(b).toFixed(1)}`).join("");

  function panel(area) {
    const now = value(area, year);
    const chart = make(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, "aria-hidden": true },
      ...ticks.flatMap((tick) => [
        make("path", { class: "rule", d: line([[years[0], tick], [years.at(-1), tick]]) }),
        make("text", { x: left, y: y(tick) + 3, "text-anchor": "end" }, tick ? tickText(tick) : "0"),
      ]),
      make("text", { x: left + 2, y: height - 3 }, years[0]),
      make("text", { x: width - margin, y: height - 3, "text-anchor": "end" }, years.at(-1)),
      ...(interval ? [make("path", { class: "band", d: line([...series(area, 1), ...series(area, 2).reverse()]) })] : []),
      ...(hasTotal ? [make("path", { class: "whole", d: line(series(total)) })] : []),
      make("path", { class: "own", d: line(series(area)) }),
      ...(Number.isFinite(now) ? [make("circle", { cx: x(years[year]), cy: y(now), r: 2.5 })] : []),
    );
    const caption = make("span", {}, (figure.isCount ? figure.changeText : figure.text)(now));
    return make("div", { class: "panel", title: names[area] }, make("b", {}, names[area]), caption, chart);
  }

  root.querySelector("h3").textContent = `${figure.name}, ${years[0]} to ${years.at(-1)}`;
  root.querySelector("p").textContent = [
    `${figure.isCount ? `Change since ${years[0]}` : figure.unit}, on one scale, for the table's rows in their order.`,
    `The dot and the number are of ${years[year]}.`,
    hasTotal ? "The dashed line is the total." : "",
    interval ? `The band runs from ${interval} of the draws.` : "",
  ].join(" ");
  root.querySelector(".panels").replaceChildren(...listed.map(panel));
}


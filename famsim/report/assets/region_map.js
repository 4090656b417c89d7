// Classes at round numbers. The few most extreme areas do not set them, and zero parts two hues.
function colourClasses(values, form, isSigned) {
  const [text, blue, orange] = [numberFormat(form), 205, 28];
  const known = values.filter(Number.isFinite).sort((a, b) => a - b);
  if (!known.length) return { colour: () => null, legend: [] };
  const trimmed = Math.floor(known.length * 0.03);
  const [low, high] = [known[trimmed], known.at(-1 - trimmed)];
  const ticks = roundNumbers(low, high, 7);
  if (isSigned && known[0] < 0 && known.at(-1) > 0 && !ticks.includes(0)) ticks.push(0);
  const inside = ticks.filter((tick) => tick > known[0] && tick <= known.at(-1)).sort((a, b) => a - b);
  const cuts = inside.filter((tick, at) => text(tick) !== text(inside[at - 1]) && text(known[0]) !== text(known.at(-1)));
  const falling = isSigned && known[0] < 0 ? cuts.filter((cut) => cut < 0).length + 1 : 0;
  const steps = Math.max(falling, cuts.length + 1 - falling);
  const shade = (hue, step) => `hsl(${hue} 75% ${94 - ((hue === orange ? 56 : 70) * (step + 0.5)) / steps}%)`;
  const colours = [...cuts, 0].map((_, at) => (at < falling ? shade(orange, falling - 1 - at) : shade(blue, at - falling)));
  const short = numberFormat(form.replace(/\.\d/, ""));
  const cut = (at) => (cuts[at] ? short(cuts[at]) : "0");
  const label = (at) => {
    if (!cuts.length) return [...new Set([text(known[0]), text(known.at(-1))])].join(" to ");
    return at === 0 ? `Under ${cut(0)}` : at === cuts.length ? `${cut(at - 1)} or more` : `${cut(at - 1)} to ${cut(at)}`;
  };
  return {
    colour: (value) => (Number.isFinite(value) ? colours[cuts.filter((each) => value >= each).length] : null),
    legend: colours.map((colour, at) => [colour, label(at)]),
  };
}

// The shapes come flat and simplified, so the map only colours and frames them.
function regionMap(root, state, pick) {
  const { shapes, names, years } = state;
  const [svg, tip] = [root.querySelector("svg"), root.querySelector(".tip")];
  const [unknown, smallestPixels, mostHeight] = ["#d5d5d5", 4, 560];
  const mapped = state.areas.filter((area) => shapes[area]);
  const paths = new Map(mapped.map((area) => [area, make("path", { d: shapes[area].path, "data-area": area })]));
  const dots = new Map(mapped.map((area) => {
    const [left, top, right, bottom] = shapes[area].box;
    return [area, make("circle", { cx: (left + right) / 2, cy: (top + bottom) / 2, "data-area": area })];
  }));
  const extent = (area) => Math.max(shapes[area].box[2] - shapes[area].box[0], shapes[area].box[3] - shapes[area].box[1]);
  // An enclave must not lie under the shape around it.
  svg.append(...mapped.toSorted((a, b) => extent(b) - extent(a)).map((area) => paths.get(area)), ...dots.values());
  let view, framed, moved;

  function frame(areas) {
    const edge = (side, most) => most(...areas.map((area) => shapes[area].box[side]));
    const [left, top, right, bottom] = [edge(0, Math.min), edge(1, Math.min), edge(2, Math.max), edge(3, Math.max)];
    const [width, height] = [right - left, bottom - top].map((side) => 1.04 * Math.max(side, 50));
    view = { x: (left + right) / 2, y: (top + bottom) / 2, width, height, zoom: 1 };
  }

  function place() {
    const pixels = svg.clientWidth || 800;
    const unit = Math.max(view.width / pixels, view.height / mostHeight);
    const height = Math.max(view.height / unit, 200);
    view.unit = unit / view.zoom;
    svg.setAttribute("viewBox", [view.x - (pixels * view.unit) / 2, view.y - (height * view.unit) / 2, pixels * view.unit, height * view.unit].join(" "));
    svg.style.setProperty("--border", state.within.length > 500 * view.zoom ? 0.15 : 0.5);
    for (const [area, dot] of dots) {
      const isUnseen = !shapes[area].path || extent(area) < smallestPixels * view.unit;
      dot.setAttribute("r", isUnseen ? (state.within.length > 500 ? 1.5 : 4) * view.unit : 0);
    }
  }

  function describe(area) {
    const { figure, year } = state;
    const range = state.interval ? ` (${[1, 2].map((band) => figure.text(figure.at(area, year, band))).join(" to ")})` : "";
    const change = year ? `\n${figure.changeText(figure.change(area, year))}${figure.changeUnit} since ${years[0]}` : "";
    return `${names[area]}\n${figure.name}: ${figure.text(figure.at(area, year))}${range}${change}`;
  }

  svg.onpointerdown = () => (moved = 0);
  svg.onpointerleave = () => (tip.hidden = true);
  svg.onclick = ({ target }) => target.dataset.area && !(moved > 4) && pick(Number(target.dataset.area));
  svg.onpointermove = ({ target, buttons, movementX, movementY, clientX, clientY }) => {
    if (buttons && view.zoom > 1) {
      moved += Math.abs(movementX) + Math.abs(movementY);
      Object.assign(view, { x: view.x - movementX * view.unit, y: view.y - movementY * view.unit });
      place();
    }
    tip.hidden = !target.dataset.area;
    if (tip.hidden) return;
    const { left, top, width } = svg.getBoundingClientRect();
    tip.textContent = describe(Number(target.dataset.area));
    tip.style.left = `${clientX - left + (clientX - left > width / 2 ? -12 - tip.offsetWidth : 12)}px`;
    tip.style.top = `${clientY - top + 12}px`;
  };
  for (const [name, factor] of [["in", 2], ["out", 0.5]]) {
    root.querySelector(`[name=${name}]`).onclick = () => {
      // The first step goes to the middle one of those found: the frame's middle may be ocean.
      const boxes = state.found.filter((area) => shapes[area]).map((area) => shapes[area].box);
      const middle = (side) => boxes.map((box) => (box[side] + box[side + 2]) / 2).sort((a, b) => a - b)[boxes.length >> 1];
      if (view.zoom === 1 && boxes.length) Object.assign(view, { x: middle(0), y: middle(1) });
      view.zoom = Math.min(view.zoom * factor, 32);
      if (view.zoom <= 1) frame(framed);
      place();
    };
  }

  return () => {
    const { figure, year } = state;
    const isChange = root.querySelector("[name=colour]").selectedIndex === 1;
    const value = (area) => (isChange ? figure.change : figure.at)(area, year);
    const [within, found] = [state.within.filter((area) => shapes[area]), new Set(state.found)];
    const form = isChange ? figure.changeForm : figure.form;
    const { colour, legend } = colourClasses(within.map(value), form, form.startsWith("+"));
    const inside = new Set(within);
    for (const area of mapped) {
      for (const mark of [paths.get(area), dots.get(area)]) {
        mark.setAttribute("fill", (inside.has(area) && colour(value(area))) || unknown);
        mark.classList.toggle("faded", !found.has(area));
      }
    }
    if (within.some((area) => !colour(value(area)))) legend.push([unknown, "No figure"]);
    const swatch = ([fill, label]) => make("span", {}, make("i", { style: `background: ${fill}` }), label);
    root.querySelector(".legend").replaceChildren(...legend.map(swatch));
    root.querySelector("h3").textContent = isChange
      ? `${figure.name}: change from ${years[0]} to ${years[year]}${figure.changeUnit}`
      : `${figure.name} in ${years[year]}${figure.unit && figure.unit !== figure.name ? ` (${figure.unit.toLowerCase()})` : ""}`;
    const wanted = within.length ? within : mapped;
    if (String(wanted) !== String(framed)) frame((framed = wanted));
    place();
  };
}


const views = new Map();

function choose(control) {
  const position = control.type === "range" ? control.valueAsNumber : control.selectedIndex;
  const value = JSON.parse(control.dataset.options)[position];
  if (control.type === "range") control.nextElementSibling.value = value;
  views.get(control.closest("figure")).signal("chosen_" + control.name, value).resize().runAsync();
}

// One choice of residence holds for the whole page.
function onInput({ target }) {
  choose(target);
  if (target.name !== "residence") return;
  for (const other of document.querySelectorAll("select[name=residence]")) {
    if (other !== target && [...other.options].some((option) => option.value === target.value)) {
      other.value = target.value;
      choose(other);
    }
  }
}

async function draw(figure) {
  const spec = JSON.parse(figure.querySelector("script").textContent);
  const place = figure.querySelector(".chart");
  const link = figure.querySelector(".download");
  const table = JSON.parse(link.dataset.table) || spec.data.values;
  link.href = URL.createObjectURL(new Blob(["\ufeff", table], { type: "text/csv" }));
  link.download = spec.description.toLowerCase().replace(/[^a-z0-9]+/g, "-") + ".csv";
  spec.width = "container";
  spec.autosize = { type: "fit-x", contains: "padding" };
  const widest = Math.max(...(spec.encoding?.color?.scale?.domain ?? ["sixteen letters."]).map((label) => label.length));
  spec.config.legend.columns = Math.max(1, Math.floor((place.clientWidth - 50) / (6 * widest + 24)));
  const { view } = await vegaEmbed(place, spec, { actions: false, renderer: "svg" });
  views.set(figure, view);
  // A browser may restore the controls of an earlier visit.
  figure.querySelectorAll("[data-options]").forEach(choose);
}

Promise.all([...document.querySelectorAll("figure")].map(draw)).then(() => {
  document.addEventListener("input", onInput);
  document.body.dataset.drawn = "true";
});

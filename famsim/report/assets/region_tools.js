// What the table, the small multiples and the map are made with. Vega's bundle does not export its own.

// `form` is as in Python, such as "+.1%". Without a precision, it has the decimals that it needs.
function numberFormat(form) {
  const decimals = form.match(/\.(\d)/)?.[1];
  const { format } = new Intl.NumberFormat("en-US", {
    style: form.endsWith("%") ? "percent" : "decimal",
    signDisplay: form.startsWith("+") ? "exceptZero" : "negative",
    minimumFractionDigits: decimals ?? 0,
    maximumFractionDigits: decimals ?? 4,
  });
  return (value) => (Number.isFinite(value) ? format(value).replace("-", "\u2212") : "-");
}

// At most `most` round numbers from `low` to `high`.
function roundNumbers(low, high, most) {
  if (!(high > low)) return [low];
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const between = (step) => Math.floor(high / step) - Math.ceil(low / step) + 1;
  const step = [1, 2, 5, 10, 20].map((times) => times * power).find((each) => between(each) <= most);
  return Array.from({ length: between(step) }, (_, at) => +((Math.ceil(low / step) + at) * step).toPrecision(12));
}

// Labels only ever enter the page as text.
function make(tag, attributes = {}, ...children) {
  const isDrawn = ["svg", "path", "circle", "text"].includes(tag);
  const element = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}


const { specs, stops } = JSON.parse(document.getElementById("data").textContent);
const figures = [...document.querySelectorAll("figure[data-chart]")];
const drawn = new Map(); // figure → { width, embedded: Promise }
const PRINTED_WIDTH = 420;
let tac = null;
let printing = false;

const followsSlider = (figure) => specs[figure.dataset.chart].params !== undefined;
const isOpen = (figure) => !figure.closest("details:not([open])");

// The title stands in the caption instead, where it can wrap.
async function draw(figure, width) {
  const before = drawn.get(figure);
  if (before?.width === width) return;
  const spec = {
    ...specs[figure.dataset.chart],
    title: undefined,
    width,
    padding: 4,
    autosize: { type: "fit-x", contains: "padding" },
  };
  if (printing) spec.height *= 0.8;
  if (followsSlider(figure)) spec.params = [{ name: "tac", value: tac }];
  const embed = async () => {
    (await before?.embedded)?.finalize();
    // `ast` evaluates Vega's expressions without eval, which the report's policy forbids.
    const options = { actions: false, renderer: "svg", ast: true };
    const made = await window.vegaEmbed(figure.querySelector(".chart"), spec, options);
    await made.view.resize().runAsync(); // The legend may have taken more rows at this width.
    return made;
  };
  const embedded = embed();
  drawn.set(figure, { width, embedded });
  await embedded;
  figure.dataset.drawn = "";
}

// One chart at a time, so that the page stays responsive.
async function drawOpenFigures() {
  for (const figure of figures.filter(isOpen)) {
    await new Promise((resume) => setTimeout(resume));
    if (figure.clientWidth && !printing) await draw(figure, figure.clientWidth);
  }
}

function addRow(table, stop, position) {
  const row = document.createElement("tr");
  row.dataset.stop = position;
  row.className = "added";
  const cells = [stop.label.replace(" t", ""), ...stop.cells[table.dataset.objective]];
  cells.forEach((text, i) => {
    row.appendChild(document.createElement(i ? "td" : "th")).textContent = text;
  });
  const body = table.tBodies[0];
  body.insertBefore(row, [...body.rows].find((other) => other.dataset.stop > position) ?? null);
  return row;
}

function choose(position) {
  const stop = stops[position];
  tac = stop.tac;
  slider.setAttribute("aria-valuetext", stop.label);
  document.getElementById("chosen").textContent = stop.label;
  document.getElementById("sentence").textContent = stop.sentence;
  for (const table of document.querySelectorAll("table.decision")) {
    table.querySelector(".added")?.remove();
    table.querySelector(".chosen")?.classList.remove("chosen");
    const row = table.querySelector(`[data-stop="${position}"]`) ?? addRow(table, stop, position);
    row.classList.add("chosen");
  }
  for (const [figure, { embedded }] of drawn) {
    if (followsSlider(figure)) embedded.then(({ view }) => view.signal("tac", tac).runAsync());
  }
}

const slider = document.getElementById("tac");
if (slider) {
  document.getElementById("control").hidden = false;
  slider.addEventListener("input", () => choose(slider.valueAsNumber));
  choose(slider.valueAsNumber);
}

// Drawing waits on promises alone, so it is finished before the browser lays out the pages.
addEventListener("beforeprint", () => {
  printing = true;
  for (const figure of figures.filter(isOpen)) draw(figure, PRINTED_WIDTH);
});
addEventListener("afterprint", () => {
  printing = false;
  drawOpenFigures();
});

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(drawOpenFigures, 200);
});
document.addEventListener("toggle", drawOpenFigures, true);
drawOpenFigures();

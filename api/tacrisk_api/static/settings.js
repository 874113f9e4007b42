// The form for the main uncertainties. What the user leaves alone goes to the server unchanged.

import { byId, element } from "./dom.js";

const groups = [...document.querySelectorAll("fieldset[data-input]")];
const rounded = (value) => Number(value.toPrecision(3));
let given; // the request as it was read
let resolved; // the same, with the server's defaults filled in

function describe({ distribution, low, high, cv }) {
  if (distribution === "residuals") return "residuals resampled";
  if (low != null) return `${distribution} from ${rounded(low)} to ${rounded(high)}`;
  if (cv === "residuals") return `${distribution}, as noisy as the residuals`;
  if (typeof cv === "number") return `${distribution}, CV ${rounded(cv * 100)}%`;
  return ["normal", "lognormal"].includes(distribution) ? `${distribution}, own CVs` : distribution;
}

function asGiven(input) {
  const { [input]: drawn, by_index: each } = resolved.uncertainty;
  if (input === "indices" && Object.keys(each).length) return "set index by index";
  return drawn.map(describe).join("; ") || "exact";
}

function interim() {
  const years = Array.from({ length: byId("year").value - resolved.stock.years.at(-1) - 1 });
  return years.map((_, i) => resolved.projection.interim[i] ?? { f_multiplier: 1 });
}

function describeYear(fishing, year) {
  const tonnes = (amount) => `${amount.toLocaleString("en")} t`;
  if (typeof fishing.catch === "number") return `The catch in ${year} is taken as ${tonnes(fishing.catch)}.`;
  if (typeof fishing.landings === "number") return `The landings in ${year} are taken as ${tonnes(fishing.landings)}.`;
  if (typeof fishing.f === "number") return `F in ${year} is taken as ${fishing.f}.`;
  if (fishing.f_multiplier != null) return `F in ${year} is taken as ${fishing.f_multiplier} × the year before's.`;
  return `Fishing in ${year} follows the target or rule in the request.`;
}

function update() {
  for (const group of groups) {
    for (const label of group.querySelectorAll("[data-for]")) {
      label.hidden = label.control.disabled = label.dataset.for !== group.elements.how.value;
    }
  }
  const first = resolved.stock.years.at(-1) + 1;
  const sentences = interim().map((fishing, i) => describeYear(fishing, first + i));
  byId("interim").textContent = sentences.join(" ");
}

export function fill(request, withDefaults) {
  [given, resolved] = [request, withDefaults];
  byId("settings").reset();
  for (const group of groups) {
    group.elements.how.options[0].textContent = `As it stands: ${asGiven(group.dataset.input)}`;
  }
  const rates = [resolved.stock.natural_mortality].flat(2);
  const mean = rates.reduce((sum, rate) => sum + rate) / rates.length;
  const { low, high } = groups[0].elements;
  [low.value, high.value] = [rounded(mean * 0.75), rounded(mean * 1.25)];
  const waiting = resolved.projection.interim.length;
  const years = Array.from({ length: Math.max(3, waiting + 1) }, (_, i) =>
    element("option", { selected: i === waiting }, resolved.stock.years.at(-1) + 1 + i),
  );
  byId("year").replaceChildren(...years);
  byId("replicates").placeholder = resolved.replicates ?? "";
  byId("replicates").value = given.replicates ?? "";
  byId("seed").value = given.seed ?? "";
  update();
}

function chosen({ how, low, high, cv }) {
  if (how.value === "exact") return [];
  if (how.value === "range") {
    return [{ distribution: "uniform", low: low.valueAsNumber, high: high.valueAsNumber }];
  }
  return [{ distribution: "lognormal", cv: how.value === "cv" ? cv.value / 100 : "residuals" }];
}

export function request() {
  const made = { ...given };
  const changed = groups.filter((group) => group.elements.how.value !== "given");
  // Once `uncertainty` is given, what it leaves out is exact. So changes start from the defaults.
  if (changed.length) made.uncertainty = { ...resolved.uncertainty };
  for (const { dataset, elements } of changed) {
    made.uncertainty[dataset.input] = chosen(elements);
    if (dataset.input === "indices") made.uncertainty.by_index = {};
  }
  if (interim().length !== resolved.projection.interim.length) {
    made.projection = { ...given.projection, interim: interim() };
  }
  for (const name of ["replicates", "seed"]) {
    made[name] = byId(name).value === "" ? undefined : byId(name).valueAsNumber;
  }
  if (made.replicates) delete made.precision;
  return made;
}

byId("settings").addEventListener("change", update);

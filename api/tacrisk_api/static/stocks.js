// The list of stocks, each with its current advice and its history.

import { call, hasKey, link, read } from "./api.js";
import { attempt, byId, element } from "./dom.js";

const FAULTS = "stocks-fault";
const HISTORY_CHARTS = { ssb: "Spawning biomass", f_bar: "Fishing mortality", recruitment: "Recruitment" };

const percent = (risk) => `${Number((risk * 100).toPrecision(6))}%`;
const day = (time) => new Date(time).toLocaleDateString([], { dateStyle: "medium" });

/** A TAC to three digits. It is rounded down, so that the risk of what is shown is not higher. */
function tonnes(tac) {
  if (tac === null) return "none";
  if (tac === 0) return "0";
  const step = 10 ** (Math.floor(Math.log10(tac)) - 2);
  return (Math.floor(tac / step + 1e-9) * step).toLocaleString("en", { maximumSignificantDigits: 3 });
}

function tacTable({ year, objectives }) {
  const risks = Object.keys(objectives[0].tac_at_risk).sort((a, b) => a - b);
  const row = (heading, tag, cells) =>
    element("tr", {}, element("th", { scope: "row" }, heading), ...cells.map((cell) => element(tag, {}, cell)));
  const table = element(
    "table",
    {},
    element("caption", {}, `TAC for ${year} in tonnes, at each risk of missing the objective`),
    row("Objective", "th", risks.map(percent)),
    ...objectives.map(({ name, tac_at_risk: tacs }) => row(name, "td", risks.map((risk) => tonnes(tacs[risk])))),
  );
  return element("div", { className: "wide", tabIndex: 0 }, table);
}

function fold(title, fill) {
  const details = element("details", {}, element("summary", {}, title));
  const load = () => attempt(FAULTS, async () => details.append(...(await fill())));
  details.addEventListener("toggle", load, { once: true });
  return details;
}

const bullets = (lines) => element("ul", {}, ...lines.map((line) => element("li", {}, line)));

// An image's address cannot carry a key, so each chart is fetched.
async function history(address) {
  const images = [];
  for (const [name, alt] of Object.entries(HISTORY_CHARTS)) {
    const chart = await (await call(`${address}/history/charts/${name}.svg`)).blob();
    images.push(element("img", { src: URL.createObjectURL(chart), alt: `${alt} in each year's assessment` }));
  }
  const { adoptions } = await read(`${address}/history`);
  const lines = adoptions.map(({ year, adopted_by: by, adopted_at: at, withdrawn_by: gone, withdrawn_at: when }) => {
    const withdrawal = gone ? ` Withdrawn by ${gone} on ${day(when)}.` : "";
    return `${year}: adopted by ${by} on ${day(at)}.${withdrawal}`;
  });
  return [...images, bullets(lines)];
}

async function changes(analysis) {
  const found = await read(`analyses/${analysis}/changes`);
  const moves = found.objectives.flatMap(({ name, tac_at_risk: tacs }) =>
    Object.entries(tacs)
      .filter(([, { change }]) => change !== null)
      .map(([risk, { before, after }]) => `${name} at a risk of ${percent(risk)}: from ${tonnes(before)} to ${tonnes(after)} t.`),
  );
  const inputs = [...found.data, ...found.settings].map((one) => one.description);
  return [bullets([...found.warnings.map((one) => one.message), ...inputs, ...moves])];
}

function entry({ name, years, current }) {
  const item = element("li", {}, element("h3", {}, name));
  if (!current) {
    item.append(element("p", { className: "note" }, "No advice yet. Adopt one of its analyses, from Details below."));
    return item;
  }
  const address = `stocks/${encodeURIComponent(name)}`;
  const none = current.objectives.some((one) => Object.values(one.tac_at_risk).includes(null));
  const note = [
    current.meaning,
    none ? "“None” means that even a TAC of zero has a higher risk. The report says why." : "",
    `Adopted by ${current.adopted_by} on ${day(current.adopted_at)}.`,
  ];
  const reports = years.toReversed().map((year) =>
    link(`${address}/advice/${year}/report`, `${hasKey() ? "Save the report" : "Report"} for ${year}`, "report.html", FAULTS),
  );
  item.append(tacTable(current), element("p", { className: "note" }, note.join(" ")));
  item.append(element("div", { className: "row" }, ...reports));
  if (current.warnings.length) {
    item.append(fold(`Warnings (${current.warnings.length})`, () => [bullets(current.warnings.map((one) => one.message))]));
  }
  if (years.length > 1) item.append(fold(`Changes since the advice for ${years.at(-2)}`, () => changes(current.analysis)));
  item.append(fold("History", () => history(address)));
  return item;
}

let listings = 0;

export async function list(cursor = "") {
  const mine = ++listings;
  const { items, next_cursor: next } = await read(`stocks?${new URLSearchParams({ cursor })}`);
  if (mine !== listings) return;
  byId("stocks")[cursor ? "append" : "replaceChildren"](...items.map(entry));
  byId("stocks-panel").hidden = byId("stocks").children.length === 0;
  byId("more-stocks").hidden = !next;
  byId("more-stocks").onclick = () => attempt(FAULTS, () => list(next));
}

// The analysis being watched, and the list of past ones.

import { call, events, hasKey, read } from "./api.js";
import { attempt, byId, element, saveFile, showFaults } from "./dom.js";

const STATES = {
  accepted: "Waiting",
  running: "Running",
  successful: "Finished",
  failed: "Failed",
  dismissed: "Cancelled",
};
const isOpen = (job) => job.status === "accepted" || job.status === "running";
const button = (label, onclick) => element("button", { type: "button", onclick }, label);

// A link cannot carry a key, so with one the file is fetched and saved instead.
function link(job, path, label, file, faults) {
  const address = `analyses/${job.id}/${path}`;
  const anchor = element("a", { href: `v1/${address}`, className: "button" }, label);
  Object.assign(anchor, path === "report" ? { target: "_blank" } : { download: file });
  anchor.onclick = (click) => {
    if (!hasKey()) return;
    click.preventDefault();
    attempt(faults, async () => saveFile(file, await (await call(address)).blob()));
  };
  return anchor;
}

const report = (job, faults) =>
  link(job, "report", hasKey() ? "Save the report" : "Open the report", "report.html", faults);

function actions(job) {
  if (isOpen(job)) {
    const cancel = () => call(`analyses/${job.id}/cancel`, { method: "POST" });
    return [button("Cancel", () => attempt("job-fault", cancel))];
  }
  if (job.status !== "successful") return [];
  const first = report(job, "job-fault");
  first.classList.add("main");
  return [
    first,
    link(job, "tables/risk.csv", "Risk table (CSV)", "risk.csv", "job-fault"),
    link(job, "replicates.csv", "Replicates (CSV)", "replicates.csv", "job-fault"),
    link(job, "result", "Result (JSON)", "result.json", "job-fault"),
  ];
}

function show(job, before) {
  byId("job-name").textContent = job.stock;
  Object.assign(byId("progress"), { value: job.progress, hidden: !isOpen(job) });
  const done = job.status === "running" ? `${Math.floor(job.progress * 100)}% of ` : "";
  const size = `${job.replicates.toLocaleString("en")} replicates`;
  byId("job-status").textContent = `${STATES[job.status]}: ${done}${size}.`;
  if (job.status !== before?.status) byId("job-actions").replaceChildren(...actions(job));
  showFaults("job-fault", job.errors);
}

let watching;

export async function watch(job) {
  watching?.abort();
  const { signal } = (watching = new AbortController());
  show(job);
  byId("job").hidden = false;
  byId("job").scrollIntoView({ block: "center" });
  if (!isOpen(job)) return;
  refresh();
  while (isOpen(job) && !signal.aborted) {
    try {
      for await (const latest of events(`analyses/${job.id}/events`, signal)) {
        show(latest, job);
        job = latest;
      }
    } catch (error) {
      if (signal.aborted) return;
      if (error.status < 500) return showFaults("job-fault", error.faults);
      showFaults("job-fault", [{ detail: "The server is out of reach. Trying again…" }]);
    }
    if (isOpen(job)) await new Promise((resume) => setTimeout(resume, 1000));
  }
  refresh();
}

function entry(job) {
  const when = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const facts = `${STATES[job.status]} · ${when} · ${job.replicates.toLocaleString("en")} replicates`;
  const controls = [button(isOpen(job) ? "Watch" : "Details", () => watch(job))];
  if (job.status === "successful") controls.unshift(report(job, "past-fault"));
  return element(
    "li",
    {},
    element("div", {}, element("strong", {}, job.stock), element("p", { className: "note" }, facts)),
    element("div", { className: "row" }, ...controls),
  );
}

const names = new Set();
let listings = 0;

export async function list(stock = byId("wanted").value, cursor = null) {
  const mine = ++listings;
  const query = new URLSearchParams({ limit: 10, ...(stock && { stock }), ...(cursor && { cursor }) });
  const { items, next_cursor: next } = await read(`analyses?${query}`);
  if (mine !== listings) return;
  byId("past")[cursor ? "append" : "replaceChildren"](...items.map(entry));
  byId("no-past").hidden = byId("past").children.length > 0;
  byId("more").hidden = !next;
  byId("more").onclick = () => attempt("past-fault", () => list(stock, next));
  for (const job of items) names.add(job.stock);
  byId("names").replaceChildren(...[...names].map((value) => element("option", { value })));
}

const refresh = () => attempt("past-fault", list);

byId("search").onsubmit = (submit) => {
  submit.preventDefault();
  refresh();
};

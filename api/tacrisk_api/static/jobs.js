// The analysis being watched, and the list of past ones.

import { call, events, hasKey, link, read } from "./api.js";
import { attempt, byId, element, showFaults } from "./dom.js";
import * as stocks from "./stocks.js";

const STATES = {
  accepted: "Waiting",
  running: "Running",
  successful: "Finished",
  failed: "Failed",
  dismissed: "Cancelled",
};
const isOpen = (job) => job.status === "accepted" || job.status === "running";
const button = (label, onclick) => element("button", { type: "button", onclick }, label);

const file = (job, path, ...rest) => link(`analyses/${job.id}/${path}`, ...rest);
const report = (job, faults) =>
  file(job, "report", hasKey() ? "Save the report" : "Open the report", "report.html", faults);

/** A link to the risks that the report leads with. It shows once it is known which table has them. */
function riskTable(job) {
  const placeholder = element("span", { hidden: true });
  attempt("job-fault", async () => {
    const name = (await read(`analyses/${job.id}/tables`)).includes("adjusted_risk") ? "adjusted_risk" : "risk";
    placeholder.replaceWith(file(job, `tables/${name}.csv`, "Risk table (CSV)", `${name}.csv`, "job-fault"));
  });
  return placeholder;
}

/** Adopts or withdraws an analysis. To replace other advice takes a second, deliberate click. */
function adoption(job, label, action) {
  return button(label, () =>
    attempt("job-fault", async () => {
      try {
        await call(`analyses/${job.id}/${action}`, { method: "POST" });
      } catch (error) {
        if (error.status !== 409 || action !== "adopt") throw error;
        byId("job-actions").lastChild.replaceWith(adoption(job, "Replace that advice", "adopt?replace=true"));
        throw new Error("Another analysis is already this stock's advice for this year.");
      }
      show(await read(`analyses/${job.id}`));
      await refresh();
    }),
  );
}

function actions(job) {
  if (isOpen(job)) {
    const cancel = () => call(`analyses/${job.id}/cancel`, { method: "POST" });
    return [button("Cancel", () => attempt("job-fault", cancel))];
  }
  const request = file(job, "request", "Request (JSON)", "request.json", "job-fault");
  if (job.status !== "successful") return [request];
  const first = report(job, "job-fault");
  first.classList.add("main");
  return [
    first,
    riskTable(job),
    file(job, "replicates.csv", "Replicates (CSV)", "replicates.csv", "job-fault"),
    file(job, "result", "Result (JSON)", "result.json", "job-fault"),
    request,
    job.adopted ? adoption(job, "Withdraw this advice", "withdraw") : adoption(job, "Adopt as advice", "adopt"),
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
  const state = job.adopted ? "Adopted" : STATES[job.status];
  const sender = job.key && job.key !== "local" ? ` · sent by ${job.key}` : "";
  const facts = `${state} · ${when} · ${job.replicates.toLocaleString("en")} replicates${sender}`;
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

const refresh = () => attempt("past-fault", () => Promise.all([list(), stocks.list()]));

byId("search").onsubmit = (submit) => {
  submit.preventDefault();
  refresh();
};

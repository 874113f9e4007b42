// From files or an example to a request, and from there to a job.

import { read, setKey } from "./api.js";
import { attempt, byId, element, saveFile } from "./dom.js";
import * as jobs from "./jobs.js";
import * as questions from "./questions.js";
import * as settings from "./settings.js";
import * as stocks from "./stocks.js";

let files = []; // [path, File]
let loads = 0;

function showList(id, lines) {
  byId(id).hidden = lines.length === 0;
  byId(id).querySelector("ul").replaceChildren(...lines.map((line) => element("li", {}, line)));
}

function showStock({ name, years, ages, plus_group: plus, indices, units }) {
  byId("stock-name").textContent = name;
  byId("stock-summary").textContent =
    `Catches from ${years[0]} to ${years.at(-1)}, at ages ${ages[0]} to ${ages.at(-1)}` +
    `${plus ? "+" : ""}, with ${indices.length} ${indices.length === 1 ? "index" : "indices"}. ` +
    `Fish are in ${units.numbers}, and weights in ${units.weight}.`;
}

/** `source` gives the request, with what was read and assumed. Only the latest load is shown. */
async function load(source) {
  const mine = ++loads;
  byId("stock").hidden = byId("settings").hidden = true;
  byId("reading").textContent = "Reading…";
  await attempt("stock-fault", async () => {
    try {
      const { request, read: found = [], assumed = [] } = await source();
      const checked = await read("analyses/validate", { json: request });
      if (mine !== loads) return;
      showStock(checked.request.stock);
      showList("read", found);
      showList("assumed", [...new Set([...assumed, ...checked.warnings.map((w) => w.message)])]);
      settings.fill(request, checked.request);
      byId("run-fault").replaceChildren();
      byId("stock").hidden = byId("settings").hidden = false;
    } catch (error) {
      if (mine !== loads) return;
      if (error.problem?.questions) return questions.ask(error.problem, upload);
      if (files.length && error.status === 422) byId("options-fold").open = true;
      throw error;
    }
  });
  if (mine === loads) byId("reading").textContent = "";
}

function upload() {
  if (!files.length) return;
  const body = new FormData();
  for (const [path, file] of files) body.append("files", file, path);
  for (const [name, value] of new FormData(byId("options"))) {
    if (!value) continue;
    body.append(name, value);
    byId("options-fold").open = true; // An option left over from other files must not act unseen.
  }
  questions.addAnswers(body);
  load(() => read("imports", { method: "POST", body }));
}

/** The files in a dropped file or folder. A folder gives its entries a batch at a time. */
async function filesIn(entry) {
  const ask = (owner, method) => new Promise((resolve, reject) => owner[method](resolve, reject));
  if (entry.isFile) return [[entry.fullPath.slice(1), await ask(entry, "file")]];
  const [reader, found] = [entry.createReader(), []];
  for (let batch; (batch = await ask(reader, "readEntries")).length; ) {
    for (const child of batch) found.push(...(await filesIn(child)));
  }
  return found;
}

for (const id of ["files", "folder"]) {
  byId(`pick-${id}`).onclick = () => byId(id).click();
  byId(id).onchange = ({ target }) => {
    files = [...target.files].map((file) => [file.webkitRelativePath || file.name, file]);
    target.value = ""; // so that the same file, once mended, can be chosen again
    questions.forget();
    upload();
  };
}

// The whole window takes a drop, since a browser would leave the page to show a stray file.
addEventListener("dragover", (drag) => {
  drag.preventDefault();
  byId("drop").classList.add("over");
});
addEventListener("dragleave", () => byId("drop").classList.remove("over"));
addEventListener("drop", (drop) => {
  drop.preventDefault();
  byId("drop").classList.remove("over");
  const items = [...drop.dataTransfer.items].filter((item) => item.kind === "file");
  if (!items.length) return;
  const found = items.map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? filesIn(entry) : [[file.name, file]];
  });
  attempt("stock-fault", async () => {
    files = (await Promise.all(found)).flat();
    if (!files.length) throw new Error("That folder is empty.");
    questions.forget();
    upload();
  });
});

byId("options").onchange = upload;
// The importer's messages name each option as the command line does.
for (const control of byId("options").elements) {
  control.before(element("code", {}, `--${control.name.replaceAll("_", "-")}`));
}

byId("settings").onsubmit = async (submit) => {
  submit.preventDefault();
  byId("run").disabled = true;
  await attempt("run-fault", async () => {
    jobs.watch(await read("analyses", { json: settings.request() }));
  });
  byId("run").disabled = false;
};

byId("save").onclick = () => {
  if (!byId("settings").reportValidity()) return;
  saveFile("request.json", new Blob([JSON.stringify(settings.request())]));
};

async function start() {
  const buttons = (await read("examples")).map((name) => {
    const onclick = () => {
      files = [];
      questions.forget();
      load(async () => ({ request: await read(`examples/${name}`) }));
    };
    return element("button", { type: "button", onclick }, name);
  });
  byId("examples").replaceChildren(byId("examples").firstChild, ...buttons);
  await jobs.list();
  await stocks.list();
}

byId("key-form").onsubmit = (submit) => {
  submit.preventDefault();
  setKey(byId("key").value.trim());
  attempt("key-fault", async () => {
    await start().catch((error) => {
      throw error.status === 401 ? new Error("That key is unknown or revoked.") : error;
    });
    byId("key-form").hidden = true;
    byId("key-form").reset();
    for (const fault of document.querySelectorAll(".fault")) fault.replaceChildren();
  });
};

attempt("past-fault", start);

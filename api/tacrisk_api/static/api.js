import { attempt, byId, element, saveFile } from "./dom.js";

const KEY = "tacrisk key";
export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const setKey = (key) => sessionStorage.setItem(KEY, key);

/** The response, or an error whose `faults` are the server's. No `status` means no answer. */
export async function call(path, { json, ...options } = {}) {
  const headers = hasKey() ? { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` } : {};
  if (json) {
    headers["Content-Type"] = "application/json";
    Object.assign(options, { method: "POST", body: JSON.stringify(json) });
  }
  const response = await fetch(`v1/${path}`, { ...options, headers }).catch(() => {
    throw new Error("The server did not answer. Check that it is running, and try again.");
  });
  if (response.ok) return response;
  const { status } = response;
  const problem = await response.json().catch(() => ({ detail: `The server answered ${status}.` }));
  let faults = problem.errors?.length ? problem.errors : [{ detail: problem.detail }];
  if (status === 401) {
    sessionStorage.removeItem(KEY);
    byId("key-form").hidden = false;
    faults = [{ detail: "Enter a valid API key at the top of the page." }];
  }
  throw Object.assign(new Error(problem.detail), { status, faults, problem });
}

export const read = async (path, options) => (await call(path, options)).json();

/** A link to a file. A link cannot carry a key, so with one the file is fetched and saved. */
export function link(path, label, file, faults) {
  const anchor = element("a", { href: `v1/${path}`, className: "button" }, label);
  Object.assign(anchor, path.endsWith("/report") ? { target: "_blank" } : { download: file });
  anchor.onclick = (click) => {
    if (!hasKey()) return;
    click.preventDefault();
    attempt(faults, async () => saveFile(file, await (await call(path)).blob()));
  };
  return anchor;
}

/** Server-sent events, read by hand because EventSource cannot send a key. */
export async function* events(path, signal) {
  const reader = (await call(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5));
  }
}

// Text only ever enters the page as text nodes, so a name that holds HTML stays a name.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function showFaults(id, faults) {
  const lines = faults.map(({ pointer, detail }) =>
    element("p", {}, ...(pointer ? [element("code", {}, pointer), " "] : []), detail),
  );
  byId(id).replaceChildren(...lines);
}

/** Runs `work`, and shows in the element `id` why it failed, if it did. */
export async function attempt(id, work) {
  showFaults(id, []);
  try {
    await work();
  } catch (error) {
    showFaults(id, error.faults ?? [{ detail: error.message }]);
  }
}

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

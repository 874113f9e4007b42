// An import that stops sends its questions, with a request that holds its guesses. This form asks
// the questions, writes the answers into that request, and sends it back with the same files.

import { byId, element } from "./dom.js";

const FIELD_LABELS = {
  holds: "It holds",
  unit: "Its unit",
  rows: "Its rows are",
  measure: "It measures",
  ages: "Ages, such as 1 or 2-6",
  timing: "Timing (0 to 1 of the year, or mean)",
};
const CHOICE_LABELS = {
  unused: "nothing to use",
  ssb: "spawning biomass",
  t: "tonnes",
  true: "yes",
  false: "no",
};

let answered = null; // The request with the latest answers in it.

/** Drops the questions and their answers, which belong to the files that were chosen before. */
export function forget() {
  answered = null;
  byId("questions").hidden = true;
  byId("questions").replaceChildren();
}

/** Adds the answers, if there are any, to the form data of an upload. */
export function addAnswers(body) {
  if (answered) body.append("answers", JSON.stringify(answered));
}

const inWords = (name) => name.replaceAll("_", " ");

function control({ choices, guess }) {
  if (!choices.length) return element("input", { required: true, value: guess ?? "" });
  const options = (guess === null ? ["", ...choices] : choices).map((value) =>
    element("option", { value, selected: value === guess }, CHOICE_LABELS[value] ?? inWords(value)),
  );
  return element("select", { required: true }, ...options);
}

function label({ table, field, about }) {
  const words = FIELD_LABELS[field] ?? inWords(field);
  return table && table !== about ? `${table}: ${words.toLowerCase()}` : words;
}

/** Shows the questions of a stopped import. `upload` is called when they have been answered. */
export function ask({ questions, request }, upload) {
  const controls = questions.map(control);
  const groups = new Map(); // Questions with the same words are asked once, with a control each.
  questions.forEach((question, i) => {
    const { about, text } = question;
    const key = `${about} ${text}`;
    if (!groups.has(key)) {
      const legend = element("legend", {}, element("code", {}, about), element("br", {}), text);
      groups.set(key, element("fieldset", {}, legend));
    }
    groups.get(key).append(element("label", {}, label(question), controls[i]));
  });
  const form = byId("questions");
  form.replaceChildren(
    element("h3", {}, "The files leave these questions open"),
    element("p", { className: "note" }, "Each answer changes the numbers. Check the guesses."),
    ...groups.values(),
    element("button", { className: "main" }, "Use these answers"),
  );
  form.hidden = false;
  form.onsubmit = (submit) => {
    submit.preventDefault();
    answered = structuredClone(request);
    questions.forEach(({ table, field }, i) => {
      (table === null ? answered.options : answered.tables[table])[field] = controls[i].value;
    });
    upload();
  };
  controls[0].focus();
}

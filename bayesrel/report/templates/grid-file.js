// Saving the answers as one CSV file, and reopening that file.

const COLUMNS = ["lower", "upper", "tokens", "at", "expert", "quantity", "date", "reasons", "unit", "equipment"];
const rounded = (value, digits) => Number(value.toPrecision(digits));
const SCALES = {
  plain: { toFile: (value) => value, toPage: (value) => value },
  percent: { toFile: (value) => rounded(value / 100, 14), toPage: (value) => rounded(Math.min(value, 1) * 100, 12) },
  ratio: { toFile: (value) => rounded(Math.log2(1 + value), 14), toPage: (value) => rounded(2 ** value - 1, 10) },
};
const savedAs = ({ dataset }) => (dataset.scale === "ratio" ? "beta" : dataset.quantity);

// ---- Saving

// An apostrophe goes wherever a spreadsheet, whatever its delimiter, might start a cell and find a
// formula. The reader takes it off again.
function textCell(text) {
  const clean = text.replace(/[\x00-\x08\r]/g, "");
  const inert = clean.replace(/(^|[;\t\n])(?=[ "]*['=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}

const unguarded = (cell) => cell.replace(/(^|[;\t\n])'(?=[ "]*['=+\-@＝＋－＠])/g, "$1");

function linesOf(question) {
  const { edges, counts } = readRanges(question);
  const limits = edges.map((edge) => (edge === Infinity ? "inf" : SCALES[question.dataset.scale].toFile(edge)));
  const about = [byId("expert").value.trim(), savedAs(question), byId("date").value];
  return counts.map((count, place) => {
    const words = [...about, place ? "" : part(question, "reasons").value, settings.unit, settings.equipment];
    return [limits[place], limits[place + 1], count, question.dataset.at, ...words.map(textCell)];
  });
}

function obstacle() {
  for (const [place, question] of questions.entries()) {
    const { fault, input, counts } = readRanges(question);
    const left = tokensLeft(question);
    if (fault) return [part(question, "range-problem"), fault, input];
    const say = (text) =>
      questions.length > 1
        ? [part(question, "range-problem"), `Question ${place + 1}: ${text}`, rows(question).map((row) => part(row, "count")).at(-1)]
        : [byId("problem"), text];
    if (left) return say(`Place the last ${left === 1 ? "token" : `${left} tokens`} before you save.`);
    if (counts.filter(Boolean).length < 2) {
      return say("One range cannot show how sure you are. Use narrower ranges, and spread the tokens.");
    }
  }
  return byId("expert").value.trim() ? null : [byId("problem"), "Write your name before you save.", byId("expert")];
}

byId("save").addEventListener("click", () => {
  const found = obstacle();
  complain(...(found || [byId("problem")]));
  if (found) return found[2]?.focus();
  const subject = questions.length > 1 ? settings.equipment : savedAs(questions[0]);
  const stem = `${subject.slice(0, 30)} ${byId("expert").value.slice(0, 40)} grid`;
  const text = [COLUMNS, ...questions.flatMap(linesOf), ""].join("\r\n");
  const link = document.createElement("a");
  link.download = `${stem.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("-")}.csv`;
  byId("text").value = text;
  // The byte-order mark tells Excel that the file is UTF-8.
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  link.click();
  unsaved = false;
  byId("saved").textContent = `Look for ${link.download} in your downloads, and send it back. Thank you.`;
  byId("fallback").hidden = false;
});

// ---- Reopening

function recordsOf(text) {
  const delimiter = text.match(/[,;\t]/)?.[0] || ",";
  const cells = new RegExp(`(?:"([^"]*(?:""[^"]*)*)"|([^${delimiter}\\r\\n]*))(${delimiter}|\\r\\n?|\\n|$)`, "gy");
  const table = [[]];
  for (const [, quoted, bare, end] of text.matchAll(cells)) {
    table.at(-1).push(unguarded(quoted?.replaceAll('""', '"') ?? bare));
    if (end !== delimiter) table.push([]);
  }
  const [header, ...lines] = table.filter((line) => line.some(Boolean));
  if (!["lower", "upper", "tokens", "quantity"].every((column) => header?.includes(column))) {
    throw new Error("This is not a file that the page saved.");
  }
  return lines.map((line) => Object.fromEntries(COLUMNS.map((name) => [name, line[header.indexOf(name)] ?? ""])));
}

function answerTo(question, records) {
  const key = (name) => name.trim().toLowerCase();
  const block = records.filter((record) => key(record.quantity) === key(savedAs(question)));
  if (!block.length) return null;
  const refuse = (fault) => {
    throw new Error(`The answer to question ${questions.indexOf(question) + 1} ${fault}.`);
  };
  const number = (cell) => (cell === "inf" ? Infinity : cell.trim() ? Number(cell.replace(",", ".")) : NaN);
  const edges = [block[0].lower, ...block.map((record) => record.upper)].map(number);
  const counts = block.map((record) => number(record.tokens));
  const joined = block.every((record, place) => number(record.lower) === edges[place] && edges[place] < edges[place + 1]);
  if (!joined || edges[0] < 0 || block.length < 2 || block.length > Number(settings.mostBins)) {
    refuse("has ranges that the page cannot show");
  }
  if (inPercent(question) && edges.some((edge) => edge > 1 && edge < Infinity)) refuse("is not in shares from 0 to 1");
  if (!counts.every((count) => Number.isInteger(count) && count >= 0) || counts.reduce((a, b) => a + b) > total) {
    refuse(`does not fit the ${total} tokens of this page`);
  }
  const [{ at }, asked] = [block[0], question.dataset.at];
  if (at && asked && number(at) !== Number(asked)) refuse(`is for age ${at}, and this page asks about ${asked}`);
  const reasons = block.map((record) => record.reasons).filter(Boolean).join("\n");
  return { edges: edges.map(SCALES[question.dataset.scale].toPage), counts, reasons };
}

function restore(question, { edges, counts, reasons }) {
  const [model] = rows(question);
  const restored = counts.map((count, place) => {
    const row = model.cloneNode(true);
    row.dataset.count = count;
    part(row, "lower").value = edges[place];
    part(row, "upper").value = edges[place + 1] === Infinity ? "" : edges[place + 1];
    return row;
  });
  part(question, "bins").replaceChildren(...restored);
  part(question, "reasons").value = reasons;
}

// Everything is checked before anything is changed.
function reopen(text) {
  const records = recordsOf(text);
  const answers = questions.map((question) => answerTo(question, records));
  if (!answers.some(Boolean)) throw new Error("The file answers none of these questions.");
  if (new Set(records.map((record) => record.expert)).size > 1) throw new Error("The file is from several experts.");
  const [{ expert, unit, equipment }] = records;
  if (unit && settings.unit && unit !== settings.unit) {
    throw new Error(`The file counts in ${unit}, and this page in ${settings.unit}.`);
  }
  answers.forEach((answer, place) => answer && restore(questions[place], answer));
  byId("expert").value = expert;
  changed();
  const notes = [`Reopened ${answers.filter(Boolean).length} of ${answers.length} answers. Revise them above, and save again.`];
  const asked = questions.map(savedAs);
  const others = new Set(records.map((record) => record.quantity).filter((name) => !asked.includes(name)));
  if (others.size) notes.push(`This page does not ask about ${[...others].join(", ")}, and will not save that.`);
  if (equipment && equipment !== settings.equipment) notes.push(`The file was about “${equipment}”.`);
  return notes.join(" ");
}

byId("reopen").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (!file) return;
  byId("reopened").textContent = "";
  try {
    if (file.size > 2e6) throw new Error("This file is too large to be a saved answer.");
    byId("reopened").textContent = reopen(await file.text());
    complain(byId("reopen-problem"));
  } catch (error) {
    complain(byId("reopen-problem"), `${error.message} Nothing was changed.`);
  }
  target.value = "";
});

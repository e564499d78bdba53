"use strict";

const settings = document.querySelector("main").dataset;
const total = Number(settings.tokens);
const byId = (id) => document.getElementById(id);
const rows = () => [...byId("bins").children];
const part = (row, name) => row.querySelector(`.${name}`);
const countOf = (row) => Number(row.dataset.count || 0);
const tokensLeft = () => rows().reduce((left, row) => left - countOf(row), total);
let unsaved = false;

// ---- Limits

// NaN also for 1,204 and 10.000, which mean different numbers in different countries.
function parse(text) {
  const bare = text.normalize("NFKC").trim();
  if (/^[1-9]\d{0,2}(,\d{3}|\.\d00)$/.test(bare)) return NaN;
  const plain = bare.replace(/ (?=\d{3}\b)/g, "").replace(",", ".");
  return /^(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(plain) ? Number(plain) : NaN;
}

// The ranges in use, or the first fault in them. Rows left blank at the foot are not in use.
function readRanges() {
  const used = rows();
  const isBlank = (row) => !countOf(row) && !part(row, "upper").value.trim();
  while (used.length > 1 && isBlank(used.at(-1)) && !part(used.at(-1), "lower").value.trim()) used.pop();
  const inputs = [part(used[0], "lower"), ...used.map((row) => part(row, "upper"))];
  const edges = [];
  for (const input of inputs) {
    const text = input.value.trim();
    const open = input === inputs.at(-1) && /^(inf|∞|or more|)$/i.test(text);
    const value = open ? Infinity : parse(text);
    if (!text && !open) return { input, empty: true, fault: "Fill in this limit. Only the last may be empty." };
    if (Number.isNaN(value)) {
      return { input, fault: `Write “${text}” as a plain number, 0 or more, like 0.25 or 12000.` };
    }
    if (value <= edges.at(-1)) return { input, fault: `Limits must rise: ${text} is not above ${edges.at(-1)}.` };
    edges.push(value);
  }
  return { edges, counts: used.map(countOf) };
}

function complain(where, fault, input) {
  document.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
  document.querySelectorAll("[role=alert]").forEach((each) => (each.textContent = ""));
  byId(where).textContent = fault || "";
  input?.setAttribute("aria-invalid", "true");
}

function checkRanges() {
  const { fault, input, empty } = readRanges();
  if (empty) complain("range-problem");
  else complain("range-problem", fault, input);
}

// ---- Drawing

function drawRow(row, place, all) {
  const [count, left] = [countOf(row), tokensLeft()];
  const [lower, upper] = [part(row, "lower"), part(row, "upper")];
  if (place) lower.value = part(all[place - 1], "upper").value;
  lower.readOnly = place > 0;
  lower.placeholder = place ? "…" : "from";
  lower.tabIndex = place ? -1 : 0;
  const isOpen = all.slice(place).every((each) => !part(each, "upper").value.trim()) && lower.value.trim();
  upper.placeholder = isOpen ? "or more" : "";
  part(row, "open").textContent = upper.placeholder;

  const span = lower.value ? `, ${lower.value} ${upper.value ? `to ${upper.value}` : "or more"}` : "";
  const name = `range ${place + 1}`;
  row.setAttribute("aria-label", name + span);
  const labels = {
    lower: `Lower limit of ${name}`,
    upper: `Upper limit of ${name}`,
    count: `Tokens in ${name}${span}`,
    less: `Take a token from ${name}`,
    more: `Add a token to ${name}`,
    remove: `Remove ${name}`,
  };
  for (const [key, label] of Object.entries(labels)) part(row, key).setAttribute("aria-label", label);
  part(row, "count").value = count || "";
  part(row, "count").setAttribute("aria-valuenow", count);
  part(row, "count").setAttribute("aria-valuemax", count + left);
  part(row, "less").setAttribute("aria-disabled", !count);
  part(row, "more").setAttribute("aria-disabled", !left);
  part(row, "remove").setAttribute("aria-disabled", all.length <= 2);
  [...part(row, "track").children].forEach((slot, index) => {
    slot.className = index < count ? "on" : index >= count + left ? "beyond" : "";
  });
}

function draw(note = "") {
  const left = tokensLeft();
  rows().forEach(drawRow);
  const status = note || (left ? `${left} of ${total} tokens left` : `All ${total} tokens placed`);
  if (byId("left").textContent !== status) byId("left").textContent = status;
  [...byId("pile").children].forEach((token, index) => token.classList.toggle("on", index < left));
  byId("add").setAttribute("aria-disabled", rows().length >= Number(settings.mostBins));
  byId("reasons-copy").textContent = byId("reasons").value;
  // A blank grid is printed for another day.
  byId("date-copy").textContent = left < total ? byId("date").value : "";
}

function changed(note) {
  unsaved = true;
  byId("saved").textContent = byId("problem").textContent = "";
  byId("fallback").hidden = true;
  draw(note);
}

// ---- Changing the grid

function setCount(row, wanted) {
  const most = countOf(row) + tokensLeft();
  row.dataset.count = Math.max(0, Math.min(wanted, most));
  changed(wanted > most ? "No tokens left: take some from another range" : "");
}

function addRow() {
  if (rows().length >= Number(settings.mostBins)) return;
  const last = rows().at(-1);
  const row = last.cloneNode(true);
  row.dataset.count = 0;
  part(row, "upper").value = "";
  last.after(row);
  changed();
  checkRanges();
  part(part(last, "upper").value ? row : last, "upper").focus();
}

// The next range takes over the span; if there is none, the grid ends sooner. The tokens go back.
function removeRow(row) {
  if (rows().length <= 2) return;
  const next = row.nextElementSibling;
  if (next) part(next, "lower").value = part(row, "lower").value;
  part(next || row.previousElementSibling, "remove").focus();
  row.remove();
  changed();
  checkRanges();
}

byId("bins").addEventListener("click", ({ target }) => {
  const row = target.closest("li");
  if (target.matches(".more")) setCount(row, countOf(row) + 1);
  if (target.matches(".less")) setCount(row, countOf(row) - 1);
  if (target.matches(".remove")) removeRow(row);
  if (target.matches(".count")) target.select();
  if (target.matches(".track i")) {
    const slot = [...target.parentNode.children].indexOf(target) + 1;
    setCount(row, slot === countOf(row) ? slot - 1 : slot);
  }
});

byId("bins").addEventListener("keydown", (event) => {
  const step = { ArrowUp: 1, "+": 1, ArrowDown: -1, "-": -1 }[event.key];
  if (!step || !event.target.matches(".count") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const row = event.target.closest("li");
  setCount(row, countOf(row) + step);
});

document.addEventListener("input", ({ target }) => {
  // Cleared while typing: on leaving the field, the page would move under a click.
  if (target.matches(".lower, .upper, #expert")) complain("problem");
  if (!target.matches(".count")) changed();
  else if (/^\d*$/.test(target.value)) setCount(target.closest("li"), Number(target.value));
  else draw();
});

byId("bins").addEventListener("change", checkRanges);
byId("add").addEventListener("click", addRow);
byId("clear").addEventListener("click", () => rows().forEach((row) => setCount(row, 0)));
byId("print").addEventListener("click", () => window.print());
window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

// ---- Saving

// An apostrophe goes wherever a spreadsheet, whatever its delimiter, might start a cell and find a
// formula. The reader takes it off again.
function textCell(text) {
  const clean = text.replace(/[\x00-\x08\r]/g, "");
  const inert = clean.replace(/(^|[;\t\n])(?=[ "]*['=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}

function asCsv({ edges, counts }) {
  const about = [byId("expert").value.trim(), settings.quantity, byId("date").value].map(textCell);
  const lines = counts.map((count, place) => {
    const upper = edges[place + 1] === Infinity ? "inf" : edges[place + 1];
    return [edges[place], upper, count, settings.at, ...about, textCell(place ? "" : byId("reasons").value)];
  });
  return ["lower,upper,tokens,at,expert,quantity,date,reasons", ...lines, ""].join("\r\n");
}

function obstacle({ fault, input, counts }) {
  const left = tokensLeft();
  if (fault) return ["range-problem", fault, input];
  if (left) return ["problem", `Place the last ${left === 1 ? "token" : `${left} tokens`} before you save.`];
  if (counts.filter(Boolean).length < 2) {
    return ["problem", "One range cannot show how sure you are. Use narrower ranges, and spread the tokens."];
  }
  if (!byId("expert").value.trim()) return ["problem", "Write your name before you save.", byId("expert")];
  return null;
}

byId("save").addEventListener("click", () => {
  const grid = readRanges();
  const found = obstacle(grid);
  complain(...(found || ["problem"]));
  if (found) return found[2]?.focus();
  const stem = `${settings.quantity.slice(0, 30)} ${byId("expert").value.slice(0, 40)} grid`;
  const link = document.createElement("a");
  link.download = `${stem.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("-")}.csv`;
  byId("text").value = asCsv(grid);
  // The byte-order mark tells Excel that the file is UTF-8.
  link.href = URL.createObjectURL(new Blob(["\ufeff", asCsv(grid)], { type: "text/csv" }));
  link.click();
  unsaved = false;
  byId("saved").textContent = `Look for ${link.download} in your downloads, and send it back. Thank you.`;
  byId("fallback").hidden = false;
});

const now = new Date();
byId("date").value = new Date(now - now.getTimezoneOffset() * 60000).toISOString().slice(0, 10);
draw();

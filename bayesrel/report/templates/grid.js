// The grids: their limits, their tokens, and the controls that change them.

const total = Number(settings.tokens);
const byId = (id) => document.getElementById(id);
const questions = [...document.querySelectorAll(".question")];
const questionOf = (element) => element.closest(".question");
const part = (parent, name) => parent.querySelector(`.${name}`);
const rows = (question) => [...part(question, "bins").children];
const countOf = (row) => Number(row.dataset.count || 0);
const tokensLeft = (question) => rows(question).reduce((left, row) => left - countOf(row), total);
const inPercent = (question) => question.dataset.scale === "percent";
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
function readRanges(question) {
  const used = rows(question);
  const isBlank = (row) => !countOf(row) && !part(row, "upper").value.trim();
  while (used.length > 1 && isBlank(used.at(-1)) && !part(used.at(-1), "lower").value.trim()) used.pop();
  const endsAt100 = inPercent(question) && parse(part(used.at(-1), "lower").value) === 100;
  if (used.length > 1 && endsAt100 && isBlank(used.at(-1))) used.pop();
  const inputs = [part(used[0], "lower"), ...used.map((row) => part(row, "upper"))];
  const edges = [];
  for (const input of inputs) {
    const text = input.value.trim();
    const open = input === inputs.at(-1) && /^(inf|∞|or more|)$/i.test(text);
    const value = open ? (inPercent(question) ? 100 : Infinity) : parse(text);
    if (!text && !open) return { input, empty: true, fault: "Fill in this limit. Only the last may be empty." };
    if (Number.isNaN(value)) {
      return { input, fault: `Write “${text}” as a plain number, 0 or more, like 0.25 or 12000.` };
    }
    if (inPercent(question) && value > 100) return { input, fault: "A percentage cannot be above 100." };
    if (value <= edges.at(-1)) return { input, fault: `Limits must rise: ${text || value} is not above ${edges.at(-1)}.` };
    edges.push(value);
  }
  return { edges, counts: used.map(countOf) };
}

function complain(where, fault, input) {
  document.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
  document.querySelectorAll("[role=alert]").forEach((each) => (each.textContent = ""));
  where.textContent = fault || "";
  input?.setAttribute("aria-invalid", "true");
}

function checkRanges(question) {
  const { fault, input, empty } = readRanges(question);
  if (empty) complain(part(question, "range-problem"));
  else complain(part(question, "range-problem"), fault, input);
}

// ---- Drawing

function drawRow(row, place, all) {
  const question = questionOf(row);
  const [count, left] = [countOf(row), tokensLeft(question)];
  const [lower, upper] = [part(row, "lower"), part(row, "upper")];
  if (place) lower.value = part(all[place - 1], "upper").value;
  lower.readOnly = place > 0;
  lower.placeholder = place ? "…" : "from";
  lower.tabIndex = place ? -1 : 0;
  const isOpen = all.slice(place).every((each) => !part(each, "upper").value.trim()) && lower.value.trim();
  const openEnd = inPercent(question) ? (parse(lower.value) < 100 ? "100" : "") : "or more";
  upper.placeholder = isOpen ? openEnd : "";
  part(row, "open").textContent = upper.placeholder;
  const limits = [parse(lower.value), isOpen ? Infinity : parse(upper.value)];
  part(row, "meaning").textContent = limits[0] < limits[1] ? meaning(question.dataset.quantity, ...limits) : "";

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

function drawGrid(question, note = "") {
  const left = tokensLeft(question);
  rows(question).forEach(drawRow);
  const status = note || (left ? `${left} of ${total} tokens left` : `All ${total} tokens placed`);
  if (part(question, "left").textContent !== status) part(question, "left").textContent = status;
  [...part(question, "pile").children].forEach((token, index) => token.classList.toggle("on", index < left));
  part(question, "add").setAttribute("aria-disabled", rows(question).length >= Number(settings.mostBins));
  part(question, "reasons-copy").textContent = part(question, "reasons").value;
}

function opinionOf(question) {
  const grid = readRanges(question);
  if (grid.fault || !grid.counts.some(Boolean) || (grid.counts.length < 2 && grid.edges[1] === Infinity)) return null;
  return { ...grid, left: tokensLeft(question) };
}

let drawnFrom = "";
function draw(active, note) {
  questions.forEach((question) => drawGrid(question, question === active ? note : ""));
  // A blank grid is printed for another day.
  byId("date-copy").textContent = questions.some((each) => tokensLeft(each) < total) ? byId("date").value : "";
  const opinions = new Map(questions.map((question) => [question.dataset.quantity, opinionOf(question)]));
  const state = JSON.stringify([...opinions]);
  if (state === drawnFrom) return;
  drawnFrom = state;
  // Charts higher up may grow; the grid in use must not move under the pointer.
  const top = active?.getBoundingClientRect().top;
  for (const question of questions) drawImplied(part(question, "implied"), question.dataset.quantity, opinions);
  if (active) window.scrollBy(0, active.getBoundingClientRect().top - top);
}

function changed(question, note) {
  unsaved = true;
  byId("saved").textContent = byId("problem").textContent = "";
  byId("fallback").hidden = true;
  draw(question, note);
}

// ---- Changing the grid

function setCount(row, wanted) {
  const most = countOf(row) + tokensLeft(questionOf(row));
  row.dataset.count = Math.max(0, Math.min(wanted, most));
  changed(questionOf(row), wanted > most ? "No tokens left: take some from another range" : "");
}

function addRow(question) {
  if (rows(question).length >= Number(settings.mostBins)) return;
  const last = rows(question).at(-1);
  const row = last.cloneNode(true);
  row.dataset.count = 0;
  part(row, "upper").value = "";
  last.after(row);
  changed(question);
  checkRanges(question);
  part(part(last, "upper").value ? row : last, "upper").focus();
}

// The next range takes over the span; if there is none, the grid ends sooner. The tokens go back.
function removeRow(row) {
  const question = questionOf(row);
  if (rows(question).length <= 2) return;
  const next = row.nextElementSibling;
  if (next) part(next, "lower").value = part(row, "lower").value;
  part(next || row.previousElementSibling, "remove").focus();
  row.remove();
  changed(question);
  checkRanges(question);
}

document.addEventListener("click", ({ target }) => {
  if (target.matches(".add")) addRow(questionOf(target));
  if (target.matches(".clear")) rows(questionOf(target)).forEach((row) => setCount(row, 0));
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

document.addEventListener("keydown", (event) => {
  const step = { ArrowUp: 1, "+": 1, ArrowDown: -1, "-": -1 }[event.key];
  if (!step || !event.target.matches(".count") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const row = event.target.closest("li");
  setCount(row, countOf(row) + step);
});

document.addEventListener("input", ({ target }) => {
  if (target.matches("#reopen")) return;
  // Cleared while typing: on leaving the field, the page would move under a click.
  if (target.matches(".lower, .upper, #expert")) complain(byId("problem"));
  if (!target.matches(".count")) changed(questionOf(target));
  else if (/^\d*$/.test(target.value)) setCount(target.closest("li"), Number(target.value));
  else draw();
});

document.addEventListener("change", ({ target }) => target.closest(".bins") && checkRanges(questionOf(target)));
byId("print").addEventListener("click", () => window.print());
window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

const now = new Date();
byId("date").value = new Date(now - now.getTimezoneOffset() * 60000).toISOString().slice(0, 10);
draw();

"use strict";

// What the tokens imply. Each range's tokens are spread evenly over it, and two answers are taken as
// independent: every value of one is paired with every value of the other. Nothing is fitted or drawn at random.

const settings = document.querySelector("main").dataset;
const at = Number(settings.at);
const period = settings.period;
const POINTS = 50;

const figure = (value, digits = 2) =>
  value.toLocaleString("en-US", { maximumSignificantDigits: digits, notation: value >= 1e12 ? "scientific" : "standard" });
const age = (value, digits = 12) => `${figure(value, digits)} ${settings.unit}`.trim();
const inUnit = (label) => (settings.unit ? `${label} (${settings.unit})` : label);

function meaning(quantity, lower, upper) {
  const span = (convert) => {
    const [low, high] = [convert(lower), convert(upper)];
    const digits = [2, 3, 4].find((each) => figure(low, each) !== figure(high, each)) || 2;
    return high === Infinity ? `at least ${figure(low)}` : `${figure(low, digits)} to ${figure(high, digits)}`;
  };
  if (quantity === "beta") return `the second ${period} has ${span((beta) => 2 ** beta - 1)} times the failures of the first`;
  if (quantity === "ratio") return `for 10 failures in the first ${period}, ${span((ratio) => 10 * ratio)} in the second`;
  if (quantity === "shape") {
    return `at twice the age, a working part is ${span((shape) => 2 ** (shape - 1))} times as likely to fail soon`;
  }
  return "";
}

// ---- From tokens to bands

// Equally likely values, as many for each token. An open last range counts as being as wide as the one before it.
function valuesOf({ edges, counts }) {
  const placed = counts.reduce((sum, count) => sum + count);
  const length = placed * Math.ceil(POINTS / placed);
  return Array.from({ length }, (_, index) => {
    let [rest, bin] = [((index + 0.5) / length) * placed, 0];
    while (rest >= counts[bin]) rest -= counts[bin++];
    const width = edges[bin + 1] === Infinity ? edges[bin] - edges[bin - 1] : edges[bin + 1] - edges[bin];
    return edges[bin] + (width * rest) / counts[bin];
  });
}

// The 10th, 50th and 90th percentiles.
function band(values) {
  const sorted = Float64Array.from(values).sort();
  const places = [0.1, 0.5, 0.9].map((share) => Math.round(share * sorted.length));
  return places.map((place) => (sorted[place - 1] + sorted[place]) / 2);
}

const crossed = (first, second, combine) => first.flatMap((a) => second.map((b) => combine(a, b)));
const about = ([low, middle, high], unit = "") => `about ${figure(middle)}${unit && ` ${unit}`} (${figure(low)} to ${figure(high)})`;
const percentWhere = (values, test) => `${Math.round((100 * values.filter(test).length) / values.length)}\u00a0%`;

// ---- The views: a chart and a few sentences

function trendView(betas) {
  return {
    x: at ? inUnit("Age") : "Age, in periods",
    y: "Failures so far, if the first period has 10",
    end: 2 * (at || 1),
    curve: (t) => betas.map((beta) => 10 * (t / (at || 1)) ** beta),
    says: [
      `If the first ${period} has 10 failures, the second has ${about(band(betas.map((beta) => 10 * (2 ** beta - 1))))}.`,
      `The chance that failures come more often with age is ${percentWhere(betas, (beta) => beta > 1)}.`,
    ],
  };
}

function failuresView(betas, levels, etaOf) {
  const between = (from, to) => crossed(betas, levels, (beta, level) => etaOf(beta, level) * ((to / at) ** beta - (from / at) ** beta));
  const gaps = crossed(betas, levels, (beta, level) => at / (beta * etaOf(beta, level)));
  return {
    x: inUnit("Age"),
    y: "Average failures of one system so far",
    end: 2 * at,
    curve: (t) => between(0, t),
    says: [
      `A system averages ${about(band(between(0, at)), "failures")} in its first ${period}.`,
      `In the second it averages ${about(band(between(at, 2 * at)))}.`,
      `At age ${age(at)} it runs ${about(band(gaps), settings.unit)} between failures.`,
    ],
  };
}

// Each anchor is an age and the share failed by then.
function lifeView(shapes, anchors, relative) {
  const failed = (t) => crossed(shapes, anchors, (shape, [by, share]) => 100 * (1 - (1 - share) ** ((t / by) ** shape)));
  const ages = relative ? [1, 1, 1] : band(anchors.map(([by]) => by));
  const mark = ages[0] === ages[2] ? ages[1] : Number(ages[1].toPrecision(2));
  const halves = crossed(shapes, anchors, (shape, [by, share]) => by * (Math.log(0.5) / Math.log1p(-share)) ** (1 / shape));
  const byAge = relative
    ? `If 10 of 100 parts have failed by some age, ${about(band(failed(2)))} have failed by twice that age.`
    : `Of 100 parts, ${about(band(failed(mark)))} have failed by age ${age(mark)}, and ${about(band(failed(2 * mark)))} by twice that age.`;
  return {
    x: relative ? "Age, where 10 % have failed at 1" : inUnit("Age"),
    y: "Percent failed",
    end: 3 * mark,
    most: 100,
    curve: failed,
    says: [
      byAge,
      ...(relative ? [] : [`Half have failed by ${about(band(halves), settings.unit)}.`]),
      `The chance that parts wear out with age is ${percentWhere(shapes, (shape) => shape > 1)}.`,
    ],
  };
}

function loneView(quantity, values) {
  const spread = band(values);
  const [low, middle, high] = spread;
  const surprise = (unit = "") => `There is 1 chance in 10 that it is below ${figure(low)}${unit}, and 1 in 10 that it is above ${figure(high)}${unit}.`;
  const unit = settings.unit && ` ${settings.unit}`;
  const atAge = (y, most) => ({ x: inUnit("Age"), y, most, end: 2 * at, bar: spread.map((value) => [at, value]) });
  if (quantity === "eta" && at) {
    const gaps = band(values.map((eta) => at / eta));
    const says = [
      `A system averages ${about(spread, "failures")} by age ${age(at)}.`,
      `Over that time it runs ${about(gaps, settings.unit)} between failures.`,
    ];
    return { ...atAge("Average failures of one system so far"), says };
  }
  if (quantity === "fraction_failed" && at) {
    return { ...atAge("Percent failed", 100), says: [`About ${figure(middle)} % have failed by age ${age(at)}.`, surprise(" %")] };
  }
  if (quantity === "b10") {
    const says = [`One part in ten has failed by about ${age(middle, 2)}.`, surprise(unit)];
    return { x: inUnit("Age"), y: "Percent failed", end: 1.3 * high, bar: spread.map((value) => [value, 10]), says };
  }
  if (quantity === "mtbf") {
    const end = Number((10 * middle).toPrecision(1));
    const curve = (t) => values.map((mtbf) => t / mtbf);
    const says = [
      `A system of that age runs ${about(spread, settings.unit)} between failures.`,
      `At that rate, a further ${age(end)} would bring ${about(band(curve(end)), "failures")}.`,
    ];
    return { x: inUnit("Further operation"), y: "Failures, if the rate stays the same", end, curve, says };
  }
  if (quantity === "effectiveness") {
    const curve = (before) => values.map((percent) => before * (1 - percent / 100));
    const says = [
      `Where the cause would have brought 100 failures, ${about(band(curve(100)))} still come after the fix.`,
      `The chance that the fix prevents more than half is ${percentWhere(values, (percent) => percent > 50)}.`,
    ];
    return { x: "Failures without the fix", y: "Failures with the fix", end: 100, curve, says };
  }
  if (quantity === "q") {
    const end = at || 1000;
    const curve = (t) => values.map((percent) => (t * percent) / 100);
    const says = [
      `A system first repaired at age ${age(end)} then fails like one aged ${about(band(curve(end)), settings.unit)}.`,
      `The chance that a repair takes off more than half the age is ${percentWhere(values, (percent) => percent < 50)}.`,
    ];
    return { x: inUnit("Age at the first repair"), y: "Age that it shows afterwards", end, curve, says };
  }
  return { says: [`It is as likely to be above ${figure(middle, 3)} as below.`, surprise()] };
}

// A question's own answer, joined with the first answer that completes its curve.
function viewOf(quantity, opinions) {
  const answered = (...names) => (names.includes(quantity) ? quantity : names.find((name) => opinions.get(name)));
  const values = (name) => valuesOf(opinions.get(name));
  const [trend, level] = [answered("beta", "ratio"), answered("eta", "mtbf")];
  const [shape, life] = [answered("shape"), answered("b10", "fraction_failed")];
  if (trend && [trend, level].includes(quantity)) {
    const betas = values(trend).map((value) => (trend === "ratio" ? Math.log2(1 + value) : value));
    if (!level) return { ...trendView(betas), uses: [trend] };
    const etaOf = level === "eta" ? (_, eta) => eta : (beta, mtbf) => at / (beta * mtbf);
    return { ...failuresView(betas, values(level), etaOf), uses: [trend, level] };
  }
  if (shape && [shape, life].includes(quantity)) {
    if (!life) return { ...lifeView(values(shape), [[1, 0.1]], true), uses: [shape] };
    const anchors = values(life).map((value) => (life === "b10" ? [value, 0.1] : [at, value / 100]));
    return { ...lifeView(values(shape), anchors), uses: [shape, life] };
  }
  return { ...loneView(quantity, values(quantity)), uses: [quantity] };
}

// ---- Drawing

function roundStep(span) {
  const power = 10 ** Math.floor(Math.log10(span));
  return power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= span * 0.999);
}

function drawChart(svg, { x, y, end, most = Infinity, curve, bar }) {
  const ages = Array.from({ length: 25 }, (_, index) => (end * index) / 24);
  const bands = curve && ages.map((t) => band(curve(t)));
  const highest = curve ? bands.at(-1)[2] : Math.min(most, 1.2 * bar[2][1]);
  if (!(highest > 0 && highest < 1e100)) return false;
  const [across, up] = [roundStep(end / 4), roundStep(highest / 4)];
  const steps = Math.ceil(highest / up - 0.01);
  const [px, py] = [(t) => 52 + (284 * t) / end, (value) => 178 - (150 * value) / (steps * up)];
  const label = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 3, notation: value >= 1e15 ? "scientific" : value >= 1e5 ? "compact" : "standard" });
  const add = (tag, attributes, text = "") => {
    const node = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
  };
  svg.replaceChildren();
  svg.setAttribute("aria-label", `Chart. ${y}, against: ${x}. The sentences give its main values.`);
  add("text", { x: 0, y: 13 }, y);
  add("text", { x: 194, y: 215, "text-anchor": "middle" }, x);
  for (let step = 0; step <= steps; step++) {
    add("line", { class: "rule", x1: 52, x2: 336, y1: py(step * up), y2: py(step * up) });
    add("text", { x: 46, y: py(step * up) + 4, "text-anchor": "end" }, label(step * up));
  }
  for (let t = 0; t <= end * 1.001; t += across) add("text", { x: px(t), y: 196, "text-anchor": "middle" }, label(t));
  if (bar) {
    const [low, middle, high] = bar.map(([t, value]) => [px(t), py(value)]);
    add("polyline", { class: "bar", points: `${low} ${high}` });
    add("circle", { class: "median", cx: middle[0], cy: middle[1], r: 4 });
  } else {
    const line = (which) => ages.map((t, index) => [px(t), py(bands[index][which])]);
    add("polygon", { class: "band", points: [...line(0), ...line(2).reverse()].join(" ") });
    add("polyline", { class: "median", points: line(1).join(" ") });
  }
  return true;
}

function drawImplied(panel, quantity, opinions) {
  panel.hidden = !opinions.get(quantity);
  if (panel.hidden) return;
  const view = viewOf(quantity, opinions);
  const used = view.uses.map((name) => opinions.get(name));
  const paragraph = (textContent) => Object.assign(document.createElement("p"), { textContent });
  panel.querySelector(".sentences").replaceChildren(...view.says.map(paragraph));
  panel.querySelector("figure").hidden = !(view.end && drawChart(panel.querySelector("svg"), view));
  panel.querySelector("figcaption").textContent = `The ${view.bar ? "ring" : "line"} is your middle value; the band has an 80\u00a0% chance.`;
  const numbers = view.uses.map((name) => [...opinions.keys()].indexOf(name) + 1).sort((a, b) => a - b);
  panel.querySelector(".caveat").textContent = [
    "If not, move tokens.",
    view.says.some((sentence) => sentence.includes("(")) && "The ranges in brackets have an 80\u00a0% chance.",
    used.length > 1 && `This joins questions ${numbers.join(" and ")}.`,
    used.some(({ left }) => left) && "Only the tokens placed so far count.",
    used.some(({ edges, counts }) => edges.at(-1) === Infinity && counts.at(-1)) && "“Or more” is taken here to be as wide as the range before it.",
  ]
    .filter(Boolean)
    .join(" ");
}

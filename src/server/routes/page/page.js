// Follows the server's events for the counts, the top vertices and alerts, and polls for the rest.

import { Unauthorized, ask, byId, draw, field, listen, session, visible, whole } from "./common.js";
import { lookUp, refreshLookup } from "./lookup.js";

/**
 * @typedef {{ vertex: string, degree: number }} Ranked
 * @typedef {{ degree: number, vertices: number }} DegreeCount
 * @typedef {{ time: number, updates: number, rate: number | null, maxDegree: number }} Sample
 * @typedef {{ vertex: string, measure: string, threshold: number, direction: string }} Crossing
 * @typedef {[x: number, y: number]} Point
 * @typedef {object} Axis
 * @property {(value: number) => number} share Where a value lies along the axis, from 0 to 1.
 * @property {number[]} ticks
 * @property {(value: number) => string} label
 */

const POLL_MS = 1000;
const ALERTS_SHOWN = 10;
/** The time axis takes the first of these spans, in seconds, that holds all samples. */
const SPANS = [20, 60, 120, 300, 600];
const MARGIN = { left: 46, right: 18, top: 8, bottom: 20 };

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

/** @type {Sample[]} */
let samples = [];
/**
 * Ends the subscription that is open, if any.
 * @type {AbortController | null}
 */
let subscription = null;

/**
 * @param {number} count
 * @param {(index: number) => number} make
 * @returns {number[]}
 */
function series(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

/**
 * From 0 to a round number of at least `most`.
 * @param {number} most
 * @returns {Axis}
 */
function linearAxis(most) {
  const least = Math.max(most / 4, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const steps = Math.max(Math.ceil(most / step), 1);
  return { share: (value) => value / (steps * step), ticks: series(steps + 1, (i) => i * step), label: compact };
}

/**
 * From 1 to a power of ten of at least `most`.
 * @param {number} most
 * @returns {Axis}
 */
function logAxis(most) {
  const decades = Math.max(Math.ceil(Math.log10(most)), 1);
  return { share: (value) => Math.log10(value) / decades, ticks: series(decades + 1, (i) => 10 ** i), label: compact };
}

/**
 * Clears a chart and draws its axes.
 * @param {Element} svg
 * @param {Axis} across
 * @param {Axis} up
 * @returns {{ x: (value: number) => number, y: (value: number) => number }} Values to pixels.
 */
function frame(svg, across, up) {
  const { width, height } = svg.getBoundingClientRect();
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
  const x = (/** @type {number} */ value) => left + across.share(value) * (right - left);
  const y = (/** @type {number} */ value) => bottom - up.share(value) * (bottom - MARGIN.top);
  svg.replaceChildren();
  for (const tick of up.ticks) {
    draw(svg, "line", { class: "rule", x1: left, x2: right, y1: y(tick), y2: y(tick) });
    draw(svg, "text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, up.label(tick));
  }
  for (const tick of across.ticks) {
    draw(svg, "text", { x: x(tick), y: height - 3, "text-anchor": "middle" }, across.label(tick));
  }
  return { x, y };
}

/**
 * @param {string} id
 * @param {(sample: Sample) => number | null} figure
 * @param {number} now
 */
function drawOverTime(id, figure, now) {
  const points = samples.flatMap((sample) => {
    const value = figure(sample);
    return value === null ? [] : [/** @type {Point} */ ([now - sample.time, value])];
  });
  const oldest = now - (samples[0]?.time ?? now);
  const span = SPANS.find((seconds) => seconds >= oldest) ?? oldest;
  /** @type {Axis} */
  const ages = {
    share: (age) => 1 - age / span,
    ticks: series(5, (i) => (i * span) / 4),
    label: (age) => (age ? `−${whole(age)} s` : "now"),
  };
  const svg = byId(id);
  const { x, y } = frame(svg, ages, linearAxis(Math.max(0, ...points.map(([, value]) => value))));
  if (!points[0]) return;
  const curve = points.map(([age, value]) => `${x(age)},${y(value)}`).join(" ");
  draw(svg, "polygon", { class: "area", points: `${x(points[0][0])},${y(0)} ${curve} ${x(0)},${y(0)}` });
  draw(svg, "polyline", { class: "curve", points: curve });
}

/** @param {DegreeCount[]} histogram By rising degree. */
function drawDistribution(histogram) {
  const shown = histogram.filter(({ degree }) => degree > 0);
  const most = shown.reduce((most, { vertices }) => Math.max(most, vertices), 1);
  const svg = byId("distribution");
  const { x, y } = frame(svg, logAxis(shown.at(-1)?.degree ?? 1), logAxis(most));
  for (const { degree, vertices } of shown) {
    const dot = draw(svg, "circle", { class: "mark", cx: x(degree), cy: y(vertices), r: 2.5 });
    draw(dot, "title", {}, `${whole(vertices)} of degree ${whole(degree)}`);
  }
  const isolated = histogram[0]?.degree === 0 ? `; ${whole(histogram[0].vertices)} of degree 0 not shown` : "";
  byId("distribution-note").textContent = `vertices by degree, log-log${isolated}`;
}

/**
 * A row that begins with a vertex, which a click looks up.
 * @param {string} vertex
 * @returns {HTMLTableRowElement}
 */
function rowOf(vertex) {
  const row = document.createElement("tr");
  const name = row.appendChild(document.createElement("th"));
  name.textContent = name.title = visible(vertex);
  name.scope = "row";
  name.addEventListener("pointerdown", () => lookUp(vertex));
  return row;
}

/** @param {Crossing} crossing */
function drawAlert({ vertex, measure, threshold, direction }) {
  const row = rowOf(vertex);
  row.insertCell().textContent = `${direction === "up" ? "reached" : "fell below"} ${measure} ${whole(threshold)}`;
  row.insertCell().textContent = new Date().toLocaleTimeString("en-GB");
  byId("alerts").prepend(row);
  byId("alerts").children[ALERTS_SHOWN]?.remove();
}

/** @param {Ranked[]} top */
function drawTop(top) {
  const most = Math.max(top[0]?.degree ?? 0, 1);
  const rows = top.map(({ vertex, degree }) => {
    const row = rowOf(vertex);
    row.insertCell().textContent = whole(degree);
    row.insertCell().appendChild(document.createElement("div")).style.width = `${(100 * degree) / most}%`;
    return row;
  });
  byId("top").replaceChildren(...rows);
}

/**
 * @param {number[]} halves The sum of degrees in each shard.
 * @param {number[]} vertices
 */
function drawShards(halves, vertices) {
  const [count, most, mean] = [halves.length, Math.max(...halves), sum(halves) / halves.length];
  const stride = Math.ceil(count / 16);
  /** @type {Axis} */
  const shards = {
    share: (shard) => (shard + 0.5) / count,
    ticks: series(Math.ceil(count / stride), (i) => i * stride),
    label: String,
  };
  const svg = byId("shards");
  const { x, y } = frame(svg, shards, linearAxis(most));
  halves.forEach((size, shard) => {
    const box = { x: x(shard - 0.38), y: y(size), width: x(0.76) - x(0), height: y(0) - y(size) };
    const bar = draw(svg, "rect", { class: "mark", ...box });
    draw(bar, "title", {}, `shard ${shard}: ${whole(vertices[shard] ?? 0)} vertices, degrees sum to ${whole(size)}`);
  });
  draw(svg, "line", { class: "mean", x1: x(-0.5), x2: x(count - 0.5), y1: y(mean), y2: y(mean) });
  const skew = mean > 0 ? `; the fullest has ${(most / mean).toFixed(2)} times the mean` : "";
  byId("balance-note").textContent = `sum of degrees in each${skew}`;
}

/**
 * @param {number[]} values
 * @returns {number}
 */
function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/**
 * @param {number} bytes
 * @returns {string}
 */
function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/**
 * Adds a sample, and returns the update rate since the one before.
 * @param {number} time In seconds.
 * @param {number} updates
 * @param {number} maxDegree
 * @returns {number | null}
 */
function record(time, updates, maxDegree) {
  // A count that has fallen belongs to a server that was restarted.
  if (updates < (samples.at(-1)?.updates ?? 0)) samples = [];
  const last = samples.at(-1);
  const rate = last ? (updates - last.updates) / (time - last.time) : null;
  samples = samples.filter((sample) => time - sample.time <= Math.max(...SPANS));
  samples.push({ time, updates, rate, maxDegree });
  return rate;
}

async function refresh() {
  const lines = (await (await ask("metrics")).text()).split("\n");
  const now = performance.now() / 1000;
  /** @type {{ histogram: DegreeCount[] }} */
  const { histogram } = await (await ask("histogram")).json();

  const values = (/** @type {string} */ name) =>
    lines.filter((line) => line.split(/[ {]/)[0] === `shardgraph_${name}`).map((line) => Number(line.split(" ")[1]));
  const total = (/** @type {string} */ name) => sum(values(name));
  const rate = record(now, total("updates_total"), total("max_degree"));
  byId("rate").textContent = rate === null ? "–" : whole(rate);
  byId("memory").textContent = size(total("memory_bytes") + total("name_memory_bytes"));
  drawOverTime("rate-chart", (sample) => sample.rate, now);
  drawOverTime("degree-chart", (sample) => sample.maxDegree, now);
  drawDistribution(histogram);
  drawShards(values("shard_halves"), values("shard_vertices"));
  await refreshLookup();
}

/**
 * @param {string} kind
 * @param {any} data
 */
function takeEvent(kind, data) {
  if (kind === "summary") {
    for (const id of ["vertices", "edges", "max-degree", "epoch"]) byId(id).textContent = whole(data[id.replace("-", "_")]);
  } else if (kind === "top") {
    drawTop(data.top);
  } else if (kind === "crossing") {
    drawAlert(data);
  } else if (kind === "missed" && data.crossings) {
    byId("alerts-note").textContent = `${whole(data.crossings)} came too fast to be shown`;
  }
}

/**
 * Subscribes anew, to the thresholds in the form.
 * @returns {Promise<void>} Settled by the first figures, or by the failure to get any.
 */
function subscribe() {
  subscription?.abort();
  const own = (subscription = new AbortController());
  const asked = ["degree", "core"].filter((id) => field(id).value && field(id).validity.valid);
  const query = asked.map((id) => `&${id}=${field(id).valueAsNumber}`).join("");
  return new Promise((resolve, reject) => {
    const events = listen(`events?summary=true&top=10${query}`, own.signal, (kind, data) => {
      takeEvent(kind, data);
      if (kind === "start") byId("alerts-note").textContent = query ? "watching" : "";
      if (kind === "summary") resolve();
    });
    void events.then(resolve, reject).finally(() => {
      if (subscription === own) subscription = null;
    });
  });
}

/** A browser has few connections to one server, so a hidden tab keeps its own only for alerts. */
async function keepSubscribed() {
  if (document.hidden && subscription && !field("degree").value && !field("core").value) {
    subscription.abort();
  } else if (!subscription && (!document.hidden || field("degree").value || field("core").value)) {
    await subscribe();
  }
}

/** @param {string} status */
function report(status) {
  document.body.classList.toggle("live", status === "Live");
  // A screen reader announces every write, even of the same text.
  if (byId("status").textContent !== status) byId("status").textContent = status;
}

/** Refreshes the page again and again, until the server asks for a token. */
async function poll() {
  try {
    await refresh();
    await keepSubscribed();
    report("Live");
  } catch (error) {
    if (error instanceof Unauthorized) {
      report(session.token ? "The token was refused" : "This server needs its token");
      byId("login").hidden = false;
      byId("token").focus();
      return;
    }
    report(`Retrying: ${error instanceof Error ? error.message : error}`);
  }
  setTimeout(poll, POLL_MS);
}

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  [session.token, field("token").value] = [field("token").value.trim(), ""];
  byId("login").hidden = true;
  void poll();
});
byId("thresholds").addEventListener("submit", (event) => {
  event.preventDefault();
  subscribe().catch(() => report("Retrying"));
});
void poll();

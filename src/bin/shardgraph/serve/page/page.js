// Polls the server once a second and draws what it says. Names reach the page only as text.

/**
 * @typedef {{ vertex: string, degree: number }} Ranked
 * @typedef {{ degree: number, vertices: number }} DegreeCount
 * @typedef {{ time: number, updates: number, rate: number | null, maxDegree: number }} Sample
 * @typedef {[x: number, y: number]} Point
 * @typedef {object} Axis
 * @property {(value: number) => number} share Where a value lies along the axis, from 0 to 1.
 * @property {number[]} ticks
 * @property {(value: number) => string} label
 */

const POLL_MS = 1000;
const GIVE_UP_MS = 10_000;
/** The time axis takes the first of these spans, in seconds, that holds all samples. */
const SPANS = [20, 60, 120, 300, 600];
const MARGIN = { left: 46, right: 18, top: 8, bottom: 20 };

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 }).format;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

/** @type {Sample[]} */
let samples = [];
/** Kept in no storage, so a reload asks for it again. */
let token = "";

class Unauthorized extends Error {}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * Adds an SVG element.
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 * @returns {Element}
 */
function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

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

/** @param {Ranked[]} top */
function drawTop(top) {
  const most = Math.max(top[0]?.degree ?? 0, 1);
  const rows = top.map(({ vertex, degree }) => {
    const row = document.createElement("tr");
    const name = row.appendChild(document.createElement("th"));
    // Control characters would be invisible, and direction marks would disguise the name.
    name.textContent = name.title = vertex.replace(
      /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
      (mark) => `\\u{${mark.charCodeAt(0).toString(16)}}`,
    );
    name.scope = "row";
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
 * @param {string} path Relative, so that the page also works below a proxy's prefix.
 * @returns {Promise<Response>}
 */
async function ask(path) {
  const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
  const response = await fetch(path, { headers, signal: AbortSignal.timeout(GIVE_UP_MS) });
  if (response.status === 401) throw new Unauthorized();
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response;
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
  /** @type {{ top: Ranked[] }} */
  const { top } = await (await ask("top")).json();
  /** @type {{ histogram: DegreeCount[] }} */
  const { histogram } = await (await ask("histogram")).json();

  const values = (/** @type {string} */ name) =>
    lines.filter((line) => line.split(/[ {]/)[0] === `shardgraph_${name}`).map((line) => Number(line.split(" ")[1]));
  const total = (/** @type {string} */ name) => sum(values(name));
  const rate = record(now, total("updates_total"), total("max_degree"));
  byId("vertices").textContent = whole(total("vertices"));
  byId("edges").textContent = whole(total("edges"));
  byId("rate").textContent = rate === null ? "–" : whole(rate);
  byId("max-degree").textContent = whole(total("max_degree"));
  byId("epoch").textContent = whole(total("epoch"));
  byId("memory").textContent = size(total("memory_bytes"));
  drawOverTime("rate-chart", (sample) => sample.rate, now);
  drawOverTime("degree-chart", (sample) => sample.maxDegree, now);
  drawDistribution(histogram);
  drawTop(top);
  drawShards(values("shard_halves"), values("shard_vertices"));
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
    report("Live");
  } catch (error) {
    if (error instanceof Unauthorized) {
      report(token ? "The token was refused" : "This server needs its token");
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
  const field = /** @type {HTMLInputElement} */ (byId("token"));
  [token, field.value] = [field.value.trim(), ""];
  byId("login").hidden = true;
  void poll();
});
void poll();

// Looks a vertex up, and draws it among its neighbours. A click on one of them moves there.

import { NotFound, ask, byId, draw, field, visible, whole } from "./common.js";

/**
 * @typedef {{ vertex: string, degree: number }} Neighbor
 * @typedef {{ source: number, target: number, directed: boolean, weight?: number }} Link
 * @typedef {{ total: number, vertices: Neighbor[], edges: Link[] }} Neighborhood
 * @typedef {{ x: number, y: number, radius: number }} Place
 */

const LABEL_LENGTH = 16;

/** The vertex that is shown, if any. */
let chosen = "";
/** The answer that is drawn, so that an unchanged picture keeps its focus and its tooltips. */
let drawn = "";

/**
 * The neighbours' positions in `vertices`, with those that are joined to each other side by side.
 * @param {Neighborhood} around
 * @returns {number[]}
 */
function ringOrder({ vertices, edges }) {
  const seen = new Set([0]);
  const visit = (/** @type {number} */ at) => {
    if (seen.has(at)) return;
    seen.add(at);
    for (const { source, target } of edges) {
      if (source === at || target === at) visit(source + target - at);
    }
  };
  vertices.forEach((_, at) => visit(at));
  return [...seen].slice(1);
}

/**
 * @param {Element} svg
 * @param {Place} from
 * @param {Place} to
 * @param {Link} link
 * @param {number} width
 * @returns {Element}
 */
function drawLink(svg, from, to, link, width) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const [x, y] = [to.x - dx * to.radius, to.y - dy * to.radius];
  const barb = (/** @type {number} */ side) => `M${x},${y}l${-8 * dx + side * dy},${-8 * dy - side * dx}`;
  const d = `M${from.x},${from.y}L${x},${y}${link.directed ? barb(3) + barb(-3) : ""}`;
  const kind = link.source && link.target ? "chord" : "spoke";
  return draw(svg, "path", { class: kind, d, "stroke-width": width });
}

/** @param {Neighborhood} around The vertex itself comes first. */
function drawNeighborhood(around) {
  const { vertices, edges } = around;
  const svg = byId("neighborhood");
  svg.replaceChildren();
  const { width, height } = svg.getBoundingClientRect();
  const most = Math.max(1, ...vertices.map(({ degree }) => degree));
  const ring = ringOrder(around);
  const places = vertices.map(({ degree }, at) => {
    const [angle, reach] = [(2 * Math.PI * ring.indexOf(at)) / (ring.length || 1), at ? 1 : 0];
    return {
      x: width / 2 + reach * Math.cos(angle) * Math.max(width / 2 - 130, width / 4),
      y: height / 2 + reach * Math.sin(angle) * (height / 2 - 30),
      radius: 4 + 8 * Math.sqrt(degree / most),
    };
  });
  const heaviest = Math.max(...edges.map(({ weight }) => Math.abs(weight ?? 0))) || 1;
  const name = (/** @type {number} */ at) => visible(vertices[at]?.vertex ?? "");
  for (const link of edges) {
    const [from, to] = [places[link.source], places[link.target]];
    if (!from || !to) continue;
    const line = drawLink(svg, from, to, link, 1 + (3 * Math.abs(link.weight ?? 0)) / heaviest);
    const weight = link.weight === undefined ? "" : `: ${link.weight}`;
    draw(line, "title", {}, `${name(link.source)} ${link.directed ? "→" : "–"} ${name(link.target)}${weight}`);
  }
  places.forEach(({ x, y, radius }, at) => {
    const { vertex, degree } = /** @type {Neighbor} */ (vertices[at]);
    const group = draw(svg, "g", { class: at ? "neighbor" : "chosen" });
    draw(group, "title", {}, `${name(at)}: degree ${whole(degree)}`);
    draw(group, "circle", { cx: x, cy: y, r: radius });
    const letters = Array.from(name(at).slice(0, 4 * LABEL_LENGTH));
    const label = letters.slice(0, LABEL_LENGTH).join("") + (letters.length > LABEL_LENGTH ? "…" : "");
    const side = (x - width / 2) / (width / 2);
    const beside = { x: x + Math.sign(side) * (radius + 4), y: y + 4, "text-anchor": side < 0 ? "end" : "start" };
    const over = { x, y: y > height / 2 + 1 ? y + radius + 12 : y - radius - 4, "text-anchor": "middle" };
    draw(group, "text", Math.abs(side) > 0.6 ? beside : over, label);
    group.addEventListener("click", () => lookUp(vertex));
  });
}

/** Shows the chosen vertex as it is now. */
export async function refreshLookup() {
  const name = chosen;
  if (!name) return;
  try {
    // In a body, since a name may be too long for a URL.
    const response = await ask("vertex/neighborhood", { method: "POST", body: new URLSearchParams({ name }) });
    /** @type {Neighborhood} */
    const { total, vertices, edges } = await response.json();
    const answer = JSON.stringify([total, vertices, edges, innerWidth]);
    if (name !== chosen || answer === drawn) return;
    drawn = answer;
    const some = total >= vertices.length ? `; the ${vertices.length - 1} of highest degree are drawn` : "";
    byId("lookup-note").textContent = `degree ${whole(vertices[0]?.degree ?? 0)}, ${whole(total)} neighbours${some}`;
    byId("neighborhood").classList.add("shown");
    drawNeighborhood({ total, vertices, edges });
  } catch (error) {
    if (name !== chosen) return;
    drawn = "";
    byId("lookup-note").textContent = error instanceof NotFound ? "no such vertex" : "the server does not answer";
    byId("neighborhood").classList.remove("shown");
  }
}

/** @param {string} name */
export function lookUp(name) {
  chosen = field("name").value = name;
  void refreshLookup().then(() => byId("neighborhood").scrollIntoView({ block: "nearest" }));
}

byId("lookup").addEventListener("submit", (event) => {
  event.preventDefault();
  lookUp(field("name").value);
});

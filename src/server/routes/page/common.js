// What the parts of the page share. Names reach the page only as text.

const GIVE_UP_MS = 10_000;

export const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 }).format;

/** The token is kept in no storage, so a reload asks for it again. */
export const session = { token: "" };

export class Unauthorized extends Error {}
export class NotFound extends Error {}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * @param {string} id
 * @returns {HTMLInputElement}
 */
export function field(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * Adds an SVG element.
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 * @returns {Element}
 */
export function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

/**
 * Control characters would be invisible, and direction marks would disguise the name.
 * @param {string} name
 * @returns {string}
 */
export function visible(name) {
  return name.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (mark) => `\\u{${mark.charCodeAt(0).toString(16)}}`);
}

/**
 * @param {string} path Relative, so that the page also works below a proxy's prefix.
 * @param {RequestInit} [options]
 * @returns {Promise<Response>}
 */
export async function ask(path, options = {}) {
  const headers = new Headers(session.token ? { Authorization: `Bearer ${session.token}` } : {});
  const response = await fetch(path, { headers, signal: AbortSignal.timeout(GIVE_UP_MS), ...options });
  if (response.status === 401) throw new Unauthorized();
  if (!response.ok) throw new (response.status === 404 ? NotFound : Error)(`${path} answered ${response.status}`);
  return response;
}

/**
 * Reads server-sent events until the server ends them. An EventSource could not carry the token.
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(kind: string, data: any) => void} take
 */
export async function listen(path, signal, take) {
  const { body } = await ask(path, { signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    const events = (rest + part.value).split("\n\n");
    rest = events.pop() ?? "";
    for (const event of events) {
      const [, kind, data] = /^event: (\w+)\n[^]*?data: ([^]*)/.exec(event) ?? [];
      if (kind && data) take(kind, JSON.parse(data));
    }
  }
}

// The live page in a real browser, against the real server.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";

import { Validator } from "@seriousme/openapi-schema-validator";

import { startBrowser, startServer } from "./harness.js";

/**
 * @typedef {import("puppeteer-core").Page} Page
 * @typedef {import("node:test").TestContext} TestContext
 */

const browser = await startBrowser();
after(() => browser.close());

/**
 * A server and a blank tab, both of which end with the test.
 * @param {TestContext} t
 * @param {string[]} [args]
 * @param {string} [token]
 */
async function setUp(t, args = [], token) {
  const server = await startServer(args, token);
  t.after(server.stop);
  const page = await browser.newPage();
  t.after(() => page.close());
  /** @type {{ faults: string[], requests: string[] }} */
  const { faults, requests } = { faults: [], requests: [] };
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  return { server, page, faults, requests };
}

/**
 * Waits until the text of an element matches.
 * @param {Page} page
 * @param {string} selector
 * @param {RegExp} pattern
 */
async function shows(page, selector, pattern) {
  await page.waitForFunction(
    (selector, source) => new RegExp(source).test(document.querySelector(selector)?.textContent ?? ""),
    { polling: 50, timeout: 60_000 },
    selector,
    pattern.source,
  );
}

/**
 * @param {Page} page
 * @param {string} selector
 * @returns {Promise<(string | null)[]>}
 */
function texts(page, selector) {
  return page.$$eval(selector, (elements) => elements.map((element) => element.textContent));
}

test("the page follows the graph from empty, and loads nothing from elsewhere", async (t) => {
  const { server, page, faults, requests } = await setUp(t, ["--shards=4"]);
  await page.goto(server.url);
  await shows(page, "#rate", /^0$/);
  await server.post("+ hub 1\n+ hub 2\n+ hub 3\n+ 1 2\n+ alone");
  await shows(page, "#edges", /^4$/);
  await shows(page, "#distribution-note", /1 of degree 0/);
  await shows(page, "#balance-note", /the fullest/);

  assert.deepEqual(await texts(page, "#status, #vertices, #max-degree, #epoch"), ["Live", "5", "3", "1"]);
  assert.deepEqual(await texts(page, "#top tr:first-child > *"), ["hub", "3", ""]);
  assert.deepEqual(await texts(page, "#distribution circle"), ["1 of degree 1", "2 of degree 2", "1 of degree 3"]);
  assert.equal((await texts(page, "#shards rect")).length, 4);
  for (const chart of ["#rate-chart", "#degree-chart"]) {
    const heights = await page.$eval(`${chart} polyline`, (curve) => [...curve.points].map(({ y }) => y));
    assert.ok(Math.min(...heights) < (heights[0] ?? 0), `${chart} rises`);
  }
  assert.deepEqual(faults, []);
  assert.deepEqual(requests.filter((url) => !url.startsWith(server.url) && url !== "data:,"), []);

  await server.stop();
  await shows(page, "#status", /^Retrying/);
});

for (const bypassPolicy of [false, true]) {
  test(`names show as text, ${bypassPolicy ? "even without" : "under"} the content security policy`, async (t) => {
    const { server, page, faults } = await setUp(t);
    const plain = [
      "<script>document.title='run'</script>",
      "<img src=x onerror=\"document.title='run'\">",
      "</th></table><h1>heading",
      "\"'><svg onload=document.title='run'>",
      "&lt;b&gt; &amp; ${1} {{2}}",
      "Zoë  שלום",
      "long".repeat(2000),
    ];
    const names = [...plain, "txt.\u202eexe\n\u001b[2J"];
    const edges = names.flatMap((source, rank) =>
      Array.from({ length: 30 - rank }, (_, target) => ({ op: "insert_edge", source, target })),
    );
    await server.post(JSON.stringify(edges));
    await page.setBypassCSP(bypassPolicy);
    await page.goto(server.url);
    await shows(page, "#status", /^Live$/);

    const shown = (await texts(page, "#top th")).slice(0, names.length);
    assert.deepEqual(shown, [...plain, "txt.\\u{202e}exe\\u{a}\\u{1b}[2J"]);
    assert.deepEqual(await texts(page, "#top th *"), []);
    assert.equal(await page.title(), "shardgraph");
    assert.deepEqual(faults, []);
    if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
    for (const width of [1200, 360]) {
      await page.setViewport({ width, height: 800 });
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `fits ${width}`);
    }
  });
}

test("a vertex is looked up, drawn among its neighbours, and followed", async (t) => {
  const { server, page } = await setUp(t);
  await server.post("+ .. <b>\n+ .. eve\n+ <b> eve\n+ eve far");
  await page.goto(server.url);
  await page.type("#name", "..\n");
  await shows(page, "#lookup-note", /^degree 2, 2 neighbours$/);
  assert.deepEqual(await texts(page, "#neighborhood text"), ["..", "eve", "<b>"]);
  assert.deepEqual(await texts(page, "#neighborhood .chord"), ["eve – <b>"]);

  await page.click("#neighborhood .neighbor circle");
  await shows(page, "#neighborhood .chosen", /^eve: degree 3/);
  await server.post("- eve");
  await shows(page, "#lookup-note", /no such vertex/);
});

test("vertices that cross a threshold are listed", async (t) => {
  const { server, page, faults } = await setUp(t);
  await page.goto(server.url);
  await page.type("#degree", "2\n");
  await shows(page, "#alerts-note", /watching/);
  await server.post("+ hub 1\n+ hub 2");
  await shows(page, "#alerts", /^hubreached degree 2/);
  await server.post("- hub");
  await shows(page, "#alerts", /^hubfell below degree 2.*hubreached/);
  assert.deepEqual(faults, []);
});

test("the page asks for the token", async (t) => {
  const { server, page, requests } = await setUp(t, [], "sesame");
  await server.post("+ 1 2");
  await page.goto(server.url);
  await shows(page, "#status", /needs its token/);
  await page.type("#token", "wrong\n");
  await shows(page, "#status", /refused/);
  await page.type("#token", "sesame\n");
  await shows(page, "#edges", /^1$/);
  assert.ok(!requests.some((url) => url.includes("sesame")));
});

test("a page of another origin can neither read nor write", async (t) => {
  const { server, page } = await setUp(t);
  const other = createServer((_, response) => response.end("another site")).listen(0, "127.0.0.1");
  t.after(() => other.close().closeAllConnections());
  await once(other, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (other.address());
  await page.goto(`http://127.0.0.1:${port}`);

  const read = await page.evaluate(async (url) => {
    await fetch(`${url}/updates`, { method: "POST", mode: "no-cors", body: "+ 1 2" }).catch(() => {});
    await fetch(`${url}/order`, { mode: "no-cors" }).catch(() => {});
    return fetch(`${url}/summary`).then(() => true, () => false);
  }, server.url);
  assert.equal(read, false);
  // All three did arrive, so it was the server that stopped them.
  const metrics = await (await fetch(`${server.url}/metrics`)).text();
  assert.match(metrics, /status="403"} 3$/m);
  assert.match(metrics, /^shardgraph_epoch 0$/m);
});

test("the description is valid OpenAPI", async (t) => {
  const { server } = await setUp(t);
  const validator = new Validator();
  const description = await (await fetch(`${server.url}/openapi.json`)).json();
  assert.deepEqual(await validator.validate(description), { valid: true });
});

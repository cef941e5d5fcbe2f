// Takes the screenshot for the docs, while a generated graph grows by preferential attachment.

import { setTimeout as sleep } from "node:timers/promises";

import { startBrowser, startServer } from "./harness.js";

const BATCHES = 170;
const PAUSE_MS = 100;

const path = process.argv[2] ?? "server.png";
const server = await startServer([]);
try {
  const browser = await startBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(server.url);
    await page.type("#degree", "1000\n");
    /** Both ends of every edge, so that a vertex is drawn in proportion to its degree. */
    const ends = [0];
    let vertex = 0;
    for (let batch = 0; batch < BATCHES; batch++) {
      const pause = sleep(PAUSE_MS);
      const lines = Array.from({ length: 5000 + 3000 * Math.sin(batch / 15) }, () => {
        const other = ends[Math.floor(Math.random() * ends.length)] ?? 0;
        vertex += Number(Math.random() < 0.4);
        ends.push(vertex, other);
        return `+ user-${vertex} user-${other}`;
      });
      await server.post(lines.join("\n"));
      await pause;
    }
    await page.type("#name", "user-3000\n");
    await page.waitForSelector("#neighborhood .chosen");
    await page.screenshot({ path, fullPage: true });
  } finally {
    await browser.close();
  }
} finally {
  await server.stop();
}

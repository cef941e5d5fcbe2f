// Starts the server on loopback, and a headless browser.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

import puppeteer from "puppeteer-core";

/**
 * @typedef {object} Server
 * @property {string} url
 * @property {(body: string) => Promise<void>} post Commits a batch.
 * @property {() => Promise<void>} stop
 */

/**
 * @param {string[]} args
 * @param {string} [token]
 * @returns {Promise<Server>}
 */
export async function startServer(args, token) {
  const child = spawn(process.env.SHARDGRAPH ?? "shardgraph", ["serve", "--json", "-q", "--listen=127.0.0.1:0", ...args], {
    env: { ...process.env, SHARDGRAPH_TOKEN: token },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exit = once(child, "exit");
  for await (const line of createInterface(child.stdout)) {
    const { url } = JSON.parse(line);
    return {
      url,
      async post(body) {
        const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
        const response = await fetch(`${url}/updates`, { method: "POST", headers, body });
        const answer = await response.text();
        if (!response.ok) throw new Error(answer);
      },
      async stop() {
        child.kill();
        await exit;
      },
    };
  }
  throw new Error("the server did not start");
}

/** @returns {Promise<import("puppeteer-core").Browser>} A browser that can reach only loopback. */
export function startBrowser() {
  return puppeteer.launch({
    executablePath: process.env.CHROMIUM ?? "chromium",
    pipe: true,
    timeout: 120_000,
    defaultViewport: { width: 1200, height: 900 },
    args: [
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      // Chromium does not start as root otherwise, and CI runs as root.
      ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
    ],
  });
}

// A development chain on loopback, for the example, the tests and the benchmark.

import { spawn } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { tool } from "./paths.js";

/**
 * @typedef {object} Anvil
 * @property {string} url
 * @property {() => void} stop
 */

/**
 * Starts anvil, which ends with this process at the latest. Port 0 is any free one.
 *
 * @param {{ port?: number, flags?: string[] }} options
 * @returns {Promise<Anvil>}
 */
export async function startAnvil({ port = 0, flags = [] } = {}) {
  const child = spawn(binary(), ["--host", "127.0.0.1", "--port", String(port), ...flags]);
  const stop = () => {
    process.off("exit", stop);
    child.kill();
  };
  process.once("exit", stop);
  let complaint = "";
  child.stderr.on("data", (chunk) => (complaint += String(chunk)));
  const host = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on("line", (line) => {
      if (line.startsWith("Listening on ")) resolve(line.slice("Listening on ".length));
    });
    child.on("error", reject);
    child.on("close", () => reject(new Error(`anvil cannot start on port ${port}: ${complaint}`)));
  });
  return { url: `http://${host}`, stop };
}

/**
 * The package's own command is a wrapper, whose child would outlive it.
 *
 * @returns {string}
 */
function binary() {
  const scope = tool("@foundry-rs");
  const name = process.platform === "win32" ? "anvil.exe" : "anvil";
  const found = readdirSync(scope)
    .map((it) => join(scope, it, "bin", name))
    .find((it) => existsSync(it));
  if (!found) throw new Error("npm has no anvil for this platform");
  return found;
}

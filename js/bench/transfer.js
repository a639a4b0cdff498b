// Times a payment of the example page in Chromium, from the call to the mined receipt.

import { availableParallelism } from "node:os";

import { chromium } from "playwright-core";
import { build, preview } from "vite";

import { launchOptions } from "../dev/browser.js";
import { temporaryFolder } from "../dev/command.js";
import { setUp } from "../example/setup.js";

const ROUNDS = Number(process.env.ROUNDS ?? 5);
/** How many payments follow the first in each tab. */
const LATER = 3;
/** How long a person takes to fill in the form, in milliseconds. */
const TYPING = 3000;

/**
 * In milliseconds.
 *
 * @typedef {object} Sample
 * @property {number} total
 * @property {number} proving The witness and the proof.
 * @property {number} stall The longest time for which the page's own thread ran no timer.
 */

/**
 * Runs in the page.
 *
 * @returns {Promise<Sample>}
 */
async function pay() {
  const find = (/** @type {string} */ id) =>
    /** @type {HTMLInputElement} */ (document.getElementById(id));
  let [last, stall, proving] = [performance.now(), 0, 0];
  [find("to").value, find("amount").value] = ["Bob", "1"];
  find("pay").click();
  while (!find("progress").hidden) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    const now = performance.now();
    stall = Math.max(stall, now - last - 10);
    if (find("status").textContent === "Proving…") proving += now - last;
    last = now;
  }
  const total = performance.getEntriesByName("payment").at(-1)?.duration;
  if (!total || !find("status").textContent.startsWith("Paid"))
    throw new Error(find("status").textContent);
  return { total, proving, stall };
}

/**
 * @param {number[]} values
 * @returns {string}
 */
function summary(values) {
  const sorted = values.map(Math.round).sort((a, b) => a - b);
  return `${sorted[sorted.length >> 1]} (${sorted[0]}–${sorted.at(-1)})`;
}

const { config, anvil } = await setUp({ port: 0, amount: 1_000_000n });
/** @type {import("vite").InlineConfig} */
const site = { ...config, logLevel: "error", build: { outDir: temporaryFolder() } };
await build(site);
const server = await preview({ ...site, preview: { host: "127.0.0.1", port: 0 } });

/** @type {[Sample[], Sample[], Sample[]]} */
const [downloading, cached, later] = [[], [], []];
for (let round = 0; round < ROUNDS; round++) {
  // A new profile has neither the proving key nor any compiled code.
  const profile = await chromium.launchPersistentContext(temporaryFolder(), launchOptions());
  for (const firsts of [downloading, cached]) {
    const page = await profile.newPage();
    await page.goto(server.resolvedUrls?.local[0] ?? "");
    await page.getByRole("button", { name: "Alice" }).click();
    await page.getByText("Connected.").waitFor();
    await page.waitForTimeout(TYPING);
    firsts.push(await page.evaluate(pay));
    for (let count = 0; count < LATER; count++) later.push(await page.evaluate(pay));
    await page.close();
  }
  await profile.close();
}

console.log(`On ${availableParallelism()} cores. Medians and ranges, in ms.\n`);
console.log("| Payment | Call to receipt | Witness and proof | Longest stall of the page |");
console.log("|---|--:|--:|--:|");
for (const [name, samples] of Object.entries({
  "The first, which downloads the key": downloading,
  "The first of a later visit": cached,
  "Any other": later,
})) {
  const columns = /** @type {const} */ (["total", "proving", "stall"]);
  console.log(
    `| ${name} | ${columns.map((it) => summary(samples.map((sample) => sample[it]))).join(" | ")} |`,
  );
}
await server.close();
anvil.stop();

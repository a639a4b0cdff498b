// Where the checkout keeps what the example, the tests and the benchmark need.

import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/**
 * @param {string} path
 * @returns {string}
 */
export function repo(path) {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

/**
 * A package that `make tools` installs.
 *
 * @param {string} name
 * @returns {string}
 */
export function tool(name) {
  const path = repo(`tests/tools/node_modules/${name}`);
  if (!existsSync(path)) throw new Error(`${path} is missing: run \`make tools\``);
  return path;
}

// The `zkay` command of this checkout, or the one that ZKAY names.

import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

import { repo, tool } from "./paths.js";

export const ZKAY = resolve(repo(""), process.env.ZKAY ?? "target/debug/zkay");

/** @type {string | undefined} */
let scratch;

/**
 * A new folder, which is removed when this process ends.
 *
 * @returns {string}
 */
export function temporaryFolder() {
  if (scratch === undefined) {
    const root = (scratch = mkdtempSync(join(tmpdir(), "zkay-")));
    process.once("exit", () => rmSync(root, { recursive: true, force: true }));
  }
  return mkdtempSync(join(scratch, "it-"));
}

/** Someone at a terminal, with a working folder and a data folder of their own. */
export class Terminal {
  folder = temporaryFolder();

  /**
   * @param {string} node The URL of the chain.
   * @param {Record<string, string>} settings Further `ZKAY_` variables, without that prefix.
   */
  constructor(node, settings = {}) {
    const all = {
      data_dir: this.path("data"),
      cache_dir: repo("target/tmp/cache"),
      solc_path: tool("solc"),
      circom_path: tool("circom2"),
      tool_downloads: "none",
      crypto_backend: "ecdh-poseidon",
      blockchain_backend: "w3-http",
      blockchain_node_uri: node,
      ...settings,
    };
    /** @type {NodeJS.ProcessEnv} */
    this.env = Object.fromEntries([
      ...Object.entries(process.env).filter(([name]) => !name.startsWith("ZKAY_")),
      ...Object.entries(all).map(([name, value]) => [`ZKAY_${name.toUpperCase()}`, value]),
      ["XDG_CONFIG_HOME", this.path("user")],
      ["XDG_CONFIG_DIRS", this.path("site")],
    ]);
  }

  /**
   * @param {string} name
   * @returns {string}
   */
  path(name) {
    return join(this.folder, name);
  }

  /**
   * Gives its standard output, or fails with its standard error.
   *
   * @param {...string} args
   * @returns {Promise<string>}
   */
  async zkay(...args) {
    const { stdout } = await promisify(execFile)(ZKAY, args, { cwd: this.folder, env: this.env });
    return stdout.trim();
  }
}

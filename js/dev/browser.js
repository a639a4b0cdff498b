// A headless Chromium, from CHROMIUM or the PATH.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** It must talk to nothing but the pages that it is given. */
const FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-quic",
  "--disable-sync",
  "--no-first-run",
];

/**
 * The options for Playwright's `launch`.
 *
 * @returns {{ executablePath: string, args: string[] }}
 */
export function launchOptions() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? candidates.find((it) => existsSync(it));
  if (!executablePath) throw new Error("install Chromium, or give its path in CHROMIUM");
  return { executablePath, args: FLAGS };
}

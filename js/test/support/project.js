// A project outside the checkout, with the packed package installed in it.

import { execFile } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";

import { temporaryFolder } from "../../dev/command.js";
import { repo } from "../../dev/paths.js";

export async function newProject() {
  const folder = temporaryFolder();
  const run = async (program, ...args) => {
    const running = promisify(execFile)(program, args, { cwd: folder });
    return (await running.catch((error) => Promise.reject(new Error(error.stdout + error.message))))
      .stdout;
  };
  await writeFile(join(folder, "package.json"), '{ "type": "module", "private": true }');
  const [packed] = JSON.parse(await run("npm", "pack", repo("js"), "--json"));
  await run("npm", "install", "--offline", "--no-audit", "--no-fund", `./${packed.filename}`);
  return { folder, run, files: packed.files.map((it) => it.path), path: (it) => join(folder, it) };
}

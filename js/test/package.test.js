// The package as a user gets it, with the types of `zkay bundle`.

import assert from "node:assert/strict";
import { copyFile, readFile, symlink, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { test } from "node:test";

import { repo } from "../dev/paths.js";
import { newProject } from "./support/project.js";
import { deployToken } from "./support/token.js";

const [project, { chain, bundle, address, author }] = await Promise.all([
  newProject(),
  deployToken(),
]);

test("it has no native code, no dependency, and no path of this machine", async () => {
  const others = project.files.filter((it) => !/^dist\/.*\.(js|d\.ts|wasm)$/.test(it));
  assert.deepEqual(others.sort(), ["LICENSE", "README.md", "package.json"]);
  const { packages } = JSON.parse(await readFile(project.path("package-lock.json")));
  assert.deepEqual(Object.keys(packages), ["", "node_modules/zkay"]);
  for (const file of project.files) {
    const bytes = await readFile(project.path(`node_modules/zkay/${file}`));
    for (const path of [repo(""), `${homedir()}/.`, "/registry/src/"]) {
      assert.ok(!bytes.includes(path), `${file} holds ${path}`);
    }
  }
});

test("a Node script pays with it, and ends by itself", async () => {
  const script = `
    import { connect, KeyStore } from "zkay";
    const [bundle, address, account, node, backup] = process.argv.slice(2);
    const request = async (request) => {
      const body = JSON.stringify({ jsonrpc: "2.0", id: 1, ...request });
      const headers = { "content-type": "application/json" };
      const { result, error } = await (await fetch(node, { method: "POST", headers, body })).json();
      if (error) throw error;
      return result;
    };
    const keys = KeyStore.memory();
    await keys.import(backup);
    const token = await connect({ bundle, address, account, keys, provider: { request } });
    await token.call("send", [account, 21n]);
    console.log(await token.read("pending", [account]));`;
  await writeFile(project.path("pay.js"), script);
  const args = [bundle, address, author.account, chain.url, await author.keys.export()];
  assert.equal(await project.run(process.execPath, "pay.js", ...args), "21n\n");
});

test("a wrong argument is a compile error", async () => {
  const { terminal } = chain;
  for (const [name, source] of [
    ["club", "Club.zkay"],
    ["shelf", "Shelf.sol"],
  ]) {
    await terminal.zkay("compile", repo(`tests/e2e/contracts/${source}`), "-o", name);
    await terminal.zkay("bundle", name, "-o", `${name}-bundle`);
    await copyFile(terminal.path(`${name}-bundle/contract.d.ts`), project.path(`${name}.d.ts`));
  }
  await copyFile(`${bundle}/contract.d.ts`, project.path("token.d.ts"));
  await copyFile(repo("js/test/types/uses.ts"), project.path("uses.ts"));
  await symlink(repo("js/node_modules/viem"), project.path("node_modules/viem"), "junction");
  const tsc = [
    repo("js/node_modules/typescript/bin/tsc"),
    "--noEmit",
    "--strict",
    "--target",
    "es2022",
  ];
  const check = (...args) => project.run(process.execPath, ...tsc, ...args);
  await check("--module", "nodenext", "--skipLibCheck", "uses.ts");
  // The declarations themselves, as a bundler resolves them.
  await check("--module", "preserve", "club.d.ts", "shelf.d.ts", "token.d.ts");
});

test("the example has the types of its contract", async () => {
  const [written, kept] = [`${bundle}/contract.d.ts`, repo("js/example/src/token.d.ts")];
  assert.equal(await readFile(kept, "utf8"), await readFile(written, "utf8"));
});

#!/usr/bin/env node
// npm's solc behind the command line of the native one, for tools that can only run that.
// An import that the input lacks is read from the working folder.
const fs = require("fs");
const solc = require("solc");

if (process.argv.includes("--version")) {
  const version = solc.version().replace(".Emscripten.clang", "");
  console.log(`solc, the solidity compiler commandline interface\nVersion: ${version}`);
} else {
  const read = (path) => ({ contents: fs.readFileSync(path, "utf8") });
  console.log(solc.compile(fs.readFileSync(0, "utf8"), { import: read }));
}

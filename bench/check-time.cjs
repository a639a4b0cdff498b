// Races `zkay check` with solc's analysis alone, on the same files without their marks. Both are
// whole processes of npm's solc. Usage: node check-time.cjs ZKAY ROUNDS FILE...
const { execFileSync } = require("child_process");
const path = require("path");

const [zkay, rounds, ...files] = process.argv.slice(2);
const tools = path.join(__dirname, "../tests/tools");
const flags = [
  `--solc-path=${tools}/node_modules/solc`,
  `--remap=@openzeppelin/=${tools}/node_modules/@openzeppelin/`,
];

function run(program, args, input) {
  const start = performance.now();
  const output = execFileSync(program, args, { input, stdio: "pipe", maxBuffer: 1 << 30 });
  return { output, seconds: (performance.now() - start) / 1000 };
}

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

console.log("| File | Sources | solc | zkay check | Difference | Ratio |\n|---|--:|--:|--:|--:|--:|");
for (const file of files) {
  const plain = JSON.parse(run(zkay, ["solify", file, "--json", ...flags]).output);
  if (/pragma solidity \^0\.6/.test(plain.solidity)) continue;
  const texts = Object.entries({ [path.basename(file)]: plain.solidity, ...plain.imports });
  const sources = Object.fromEntries(texts.map(([name, content]) => [name, { content }]));
  const input = JSON.stringify({ language: "Solidity", sources, settings: { outputSelection: {} } });

  const [alone, ours] = [[], []];
  for (let round = 0; round < rounds; round++) {
    const solc = run("node", [`${tools}/solc.cjs`, "--standard-json"], input);
    const error = JSON.parse(solc.output).errors?.find((it) => it.severity === "error");
    if (error) throw new Error(error.formattedMessage);
    alone.push(solc.seconds);
    ours.push(run(zkay, ["check", file, ...flags]).seconds);
  }
  const [a, b] = [median(alone), median(ours)];
  const times = [a, b, b - a].map((seconds) => `${seconds.toFixed(2)} s`).join(" | ");
  console.log(`| ${path.basename(file)} | ${texts.length} | ${times} | ${(b / a).toFixed(2)} |`);
}

// What a private payment costs, beside the published figures of other systems. Each time is that of
// a whole `zkay call` on the embedded chain. Usage: node run.cjs ZKAY ROUNDS [FLAG...]
const { execFileSync } = require("child_process");
const fs = require("fs");
const os = require("os");
const path = require("path");

const PUBLISHED = [
  ["ZeeStar, 32 bits (IEEE S&P 2022)", 339000],
  ["Zeto_AnonEnc (its documentation)", 425338],
  ["eERC (its README of May 2025)", 947313],
];

const [zkay, rounds, ...extra] = process.argv.slice(2);
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "zkay-payment-"));
const [source, folder] = [path.join(__dirname, "token.zkay"), path.join(scratch, "token")];
const env = { ZKAY_CRYPTO_BACKEND: "ecdh-poseidon", ...process.env, ZKAY_DATA_DIR: scratch };

function run(...args) {
  const start = performance.now();
  const output = execFileSync(zkay, [...args, "--json", ...extra], { env, stdio: "pipe" });
  return { ...JSON.parse(output), milliseconds: performance.now() - start };
}

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
const number = (value) => Math.round(value).toLocaleString("en");

try {
  run("compile", source, "-o", folder);
  const { circuits } = run("inspect", source);
  const { address } = run("deploy", folder);
  const call = (account, ...args) => run("call", folder, address, ...args, `--account=${account}`);
  [0, 1].forEach((account) => call(account, "mint", "1000000"));

  const rows = new Map();
  const measure = (label, account, ...args) => {
    const row = rows.get(label) ?? { name: args[0], calls: [] };
    rows.set(label, { ...row, calls: [...row.calls, call(account, ...args)] });
  };
  for (let round = 0; round < rounds; round++) {
    call(1, "transfer", "@0", "1");
    measure("A transfer to an account that has just spent", 0, "transfer", "@1", "5");
    measure("The next to that account", 0, "transfer", "@1", "5");
    measure("A payment to an empty `pending`", 0, "send", "@1", "5");
    measure("The next to that `pending`", 0, "send", "@1", "5");
    measure("Collecting any number of them", 1, "collect");
  }

  console.log("| Payment | Gas | Constraints | Witness and proof | Whole call |\n|---|--:|--:|--:|--:|");
  for (const [label, { name, calls }] of rows) {
    const constraints = circuits.find((it) => it.function === name)?.constraints ?? 0;
    const gas = Math.max(...calls.map((it) => it.gas));
    const proof = median(calls.map((it) => it.witness_ms + it.prove_ms));
    const whole = median(calls.map((it) => it.milliseconds));
    console.log(`| ${label} | ${number(gas)} | ${number(constraints)} | ${number(proof)} ms | ${number(whole)} ms |`);
  }
  PUBLISHED.forEach(([label, gas]) => console.log(`| ${label} | ${number(gas)} | | | |`));
} finally {
  fs.rmSync(scratch, { recursive: true });
}

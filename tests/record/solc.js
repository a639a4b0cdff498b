// Stands in for npm's solc in pins.py, and appends each contract's text and code to SOLC_LOG.
const fs = require("fs");
const solc = require(process.env.REAL_SOLC);

// The verifiers and the PKI have pins of their own. The scenarios run no verifier, so the code of
// the first serves for all, and they deploy the same few PKIs again and again.
const answers = new Map();

exports.compile = (request) => {
  const { sources, settings } = JSON.parse(request);
  const [name] = Object.keys(settings.outputSelection["contract.sol"]);
  if (name === "Verifier" || name === "Pki") {
    const key = name === "Pki" ? request : name;
    if (!answers.has(key)) answers.set(key, solc.compile(request));
    return answers.get(key);
  }
  const answer = solc.compile(request);
  const evm = JSON.parse(answer).contracts?.["contract.sol"]?.[name]?.evm;
  if (evm) {
    const record = { solidity: sources["contract.sol"].content, creation: evm.bytecode.object };
    fs.appendFileSync(process.env.SOLC_LOG, JSON.stringify(record) + "\n");
  }
  return answer;
};

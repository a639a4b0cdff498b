// Serves npm's solc: one line of standard JSON in, one marked line out. The compiler prints
// stray lines of its own, hence the mark. The process ends when its input does.
const solc = require(process.argv[1]);
require("readline")
  .createInterface({ input: process.stdin, crlfDelay: Infinity })
  .on("line", (input) => {
    process.stdout.write("\nzkay:" + JSON.stringify(JSON.parse(solc.compile(input))) + "\n");
  });

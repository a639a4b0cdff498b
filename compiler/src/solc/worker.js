// Serves npm's solc: one line of standard JSON in, one marked line out. The compiler prints
// stray lines of its own, hence the mark. The process ends when its input does.
const solc = require(process.argv[1]);
require("readline")
  .createInterface({ input: process.stdin, crlfDelay: Infinity })
  .on("line", (input) => {
    try {
      process.stdout.write("\nzkay:" + solc.compile(input).replace(/\n/g, " ") + "\n");
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      process.stdout.write("\nzkay-overflow\n");
    }
  });

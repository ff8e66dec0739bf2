// Mocha's spec reporter, closing with the mode and one plain line of counts.
const { reporters } = require('mocha');

module.exports = class extends reporters.Spec {
  constructor(runner, options) {
    super(runner, options);
    runner.once('end', () => {
      const { passes, failures, pending } = runner.stats;
      const mode = require('./server/mode').modeInUse() ?? 'no test asked for a database';
      console.log(`Mode: ${mode}`);
      console.log(`${passes} passed, ${failures} failed, ${pending} skipped`);
    });
  }
};

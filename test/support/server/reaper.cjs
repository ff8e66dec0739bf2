// Waits until its standard input closes, which happens however the parent ends, Ctrl-C and
// SIGKILL included. Then it runs the commands that it was sent, last first, and removes a folder.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');

const commands = fs.readFileSync(0, 'utf8').split('\n').filter(Boolean).reverse();
for (const line of commands) {
  const { file, args, env } = JSON.parse(line);
  spawnSync(file, args, { env, stdio: 'ignore', timeout: 60_000 });
}
fs.rmSync(process.argv[2], { recursive: true, force: true });

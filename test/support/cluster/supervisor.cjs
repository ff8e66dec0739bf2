// The first process of the test network's namespaces. It runs what its parent asks for, and carries
// connections from the parent's loopback listeners to the hosts. It ends with its parent, however
// that ends, and the kernel then removes every process, link and shared memory segment in here.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');

const holders = new Map();

const ACTIONS = {
  async run({ file, args, env, log }) {
    // Daemons keep what they inherit, so a pipe would never close.
    const fd = fs.openSync(log, 'w');
    const child = spawn(file, args, { env, stdio: ['ignore', fd, fd], detached: true });
    const [code] = await once(child, 'exit').finally(() => fs.closeSync(fd));
    const output = fs.readFileSync(log, 'utf8');
    if (code !== 0) throw new Error(`${args.join(' ')} failed:\n${output}`);
    return output;
  },

  /** Starts a process that holds a host's namespaces, and gives its id once it has spoken. */
  async hold({ file, args }) {
    const child = spawn(file, args, { stdio: ['ignore', 'pipe', 'inherit'] });
    const [first] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
    if (!Buffer.isBuffer(first)) throw new Error(`${file} ${args.join(' ')} failed.`);
    holders.set(child.pid, child);
    return child.pid;
  },

  async release({ pid }) {
    const child = holders.get(pid);
    holders.delete(pid);
    if (child?.kill('SIGKILL')) await once(child, 'close');
  },

  relay({ host, port }, listener) {
    listener.on('connection', (client) => {
      const broker = net.connect({ host, port, noDelay: true });
      client.setNoDelay(true).pipe(broker).pipe(client);
      client.on('error', () => undefined).on('close', () => broker.destroy());
      // A host that is gone says nothing, so neither does its relay.
      broker.on('error', ({ code }) =>
        code === 'EHOSTUNREACH' ? client.resume() : client.destroy(),
      );
    });
  },
};

process.on('disconnect', () => process.exit());
process.on('message', async ({ id, action, request }, handle) => {
  try {
    process.send({ id, result: await ACTIONS[action](request, handle) });
  } catch (error) {
    process.send({ id, error: error.message });
  }
});

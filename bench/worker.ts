// One contender doing one task, in a process of its own. It answers each line of its input with
// a line of JSON: `open <host> <port>` connects, `run` is timed, and `check` also digests the rows.
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Contender, Open, Run, Sample, Task } from './contender';
import { Digest, type Item } from './data';

const [name, task, size, timezone, database, user, password] = process.argv.slice(2);
// eslint-disable-next-line @typescript-eslint/no-require-imports -- only this contender is loaded
const { open }: { open: Open } = require(`./contenders/${name}`);

const wallClock = new Intl.DateTimeFormat('sv-SE', {
  timeZone: timezone,
  dateStyle: 'short',
  timeStyle: 'medium',
});

/** The row as it reads in UTC, so that every zone has the same digest. */
function inUtc(row: Item): Item {
  if (timezone === 'UTC') return row;
  const seconds = Date.parse(`${wallClock.format(row.created).replace(' ', 'T')}Z`);
  return { ...row, created: new Date(seconds + row.created.getUTCMilliseconds()) };
}

/** On Linux, maxRSS starts at the size of the parent process. */
function peakMemory(): number {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS * 1024;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]) * 1024;
}

let baseline: number | undefined;

async function measure(run: Run, digest?: Digest): Promise<Sample> {
  baseline ??= process.memoryUsage.rss();
  let rows = 0;
  const take = (row: Item) => {
    rows++;
    digest?.add(inUtc(row));
  };
  const cpuBefore = process.cpuUsage();
  const start = performance.now();
  const undecoded = await run(take);
  const wallMs = performance.now() - start;
  const cpu = process.cpuUsage(cpuBefore);
  return {
    wallMs,
    cpuMs: (cpu.user + cpu.system) / 1000,
    extraBytes: peakMemory() - baseline,
    rows: undecoded ?? rows,
    digest: undecoded === undefined ? digest?.value : undefined,
  };
}

async function main(): Promise<void> {
  let contender: Contender | undefined;
  let run!: Run;
  for await (const line of createInterface({ input: process.stdin })) {
    const [command, host, port] = line.split(' ');
    if (command === 'open') {
      await contender?.close();
      contender = await open({ host, port: Number(port), database, user, password }, timezone);
      run = await contender[task as Task]!(Number(size));
      console.log('{}');
    } else {
      const digest = command === 'check' ? new Digest() : undefined;
      console.log(JSON.stringify(await measure(run, digest)));
    }
  }
  await contender?.close();
}

void main();

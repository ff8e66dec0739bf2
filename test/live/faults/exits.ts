// A program for leaks.test.ts. It closes each stack with work half done, and must end by itself.
import { setTimeout as sleep } from 'node:timers/promises';
import { STACKS } from './stacks';

async function main(): Promise<void> {
  const options = JSON.parse(process.env.OPTIONS!);
  const handles = await Promise.all(STACKS.map((stack) => stack.open(options)));
  for (const db of handles) await db.query('SELECT 1');
  // Past rcTime, so that the next statement starts a look for the first host.
  await sleep(100);
  for (const db of handles) {
    await db.transaction((tx) => tx.record({ ref: 1 }));
    for await (const _row of db.stream()) break;
    await db.close();
  }
  console.log(`closed ${handles.length}`);
}

void main();

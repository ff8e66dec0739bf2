// The server names only the trigger that rejected a row, so the name of a trigger that enforces a
// check holds the table and the check. It is a stored format.

export interface CheckTrigger {
  table: string;
  event: 'insert' | 'update';
  check: string;
}

export function checkTriggerName({ table, event, check }: CheckTrigger): string {
  return `${table}$check_${event}$${check}`;
}

/** Undefined for any other trigger. */
export function readCheckTrigger(name: string): CheckTrigger | undefined {
  const parts = /^(.+?)\$check_(insert|update)\$(.+)$/s.exec(name);
  if (!parts) return undefined;
  return { table: parts[1], event: parts[2] as CheckTrigger['event'], check: parts[3] };
}

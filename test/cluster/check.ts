import { run } from '../../dialect/cli/run';
import { type Login, urlOf } from '../support/server/login';

/** What `cubrid-dialect check` reports of these hosts, with each finding as its id. */
export async function check(login: Login, ...others: Login[]) {
  let output = '';
  const stdout = { write: (text: string) => (output += text) };
  const altHosts = others.map(({ host, port }) => `${host}:${port}`).join();
  const url = `${urlOf(login)}?connectTimeout=15&altHosts=${altHosts}`;
  const around = { env: {}, cwd: () => __dirname, stdout, stderr: { write() {} } };
  await run(['check', '--json', '--url', url], around);
  const { hosts, findings } = JSON.parse(output);
  return { hosts, findings: findings.map(({ id }) => id) };
}

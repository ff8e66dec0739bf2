import { expect } from 'chai';
import { ROOT } from '../support/packages';
import { run } from '../support/project';

describe('npm run demo', () => {
  it('says first that it has no server, then prints its tables from the recording', async () => {
    const env = { CUBRID_TEST_MODE: 'replay' };
    const { code, stdout, stderr } = await run('npm', ['run', '--silent', 'demo'], ROOT, env);
    expect(code, stderr).to.equal(0);
    expect(stdout).to.match(/^No real server: this demo runs on recordings/);
    expect(stdout).to.include('  2   진달래꽃               김소월  8500.50\n');
    expect(stdout).to.include('  3   해운대          부산  false\n');
  });
});

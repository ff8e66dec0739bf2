import { expect } from 'chai';
import { version } from '../../../package.json';
import { useFolder } from '../../integration/cli/harness';

// Each case is refused before any connection is tried.
const URL = 'cubrid://app:s3cret@127.0.0.1:33000/shop';

describe('the command line', () => {
  const folder = useFolder();
  before(() => {
    folder.write('a-file', 'text');
    folder.write('a-folder.ts/file', '');
  });

  it('has help for all commands and for each, with no URL', async () => {
    const all = await folder.run(['--help']);
    expect(all).to.include({ code: 0, stderr: '' });
    expect(all.stdout).to.include('check [--json]').and.include('pull knex --out FILE');
    expect((await folder.run(['pull', '-h'])).stdout)
      .to.include('--force')
      .and.not.include('--json');
    expect((await folder.run(['help', 'check'])).stdout).to.not.include('--force');
  });

  it("gives the package's version", async () => {
    expect((await folder.run(['--version'])).stdout).to.equal(`${version}\n`);
  });

  const pull = (kind: string, out: string) => ['pull', kind, '--out', out];
  const CASES: Array<[string[], RegExp, string?]> = [
    [[], /Name a command/],
    [['chek'], /no command "chek"/],
    [[URL], /no command "\.\.\."/],
    [['check', URL], /argument too many.*--url/],
    [['check'], /--url or CUBRID_URL/, ''],
    [['check', '--url'], /--url needs a value/],
    [['check', '--url', '--json'], /--url needs a value/],
    [['check', '--json=yes'], /--json takes no value/],
    [['check', `--ur=${URL}`], /no option "--ur"/],
    [['check', `--url${URL}`], /no option "\.\.\."/],
    [['check', '--password', 's3cret'], /CUBRID_PASSWORD/],
    [['check', '-ps3cret'], /CUBRID_PASSWORD/],
    [['check', '--force'], /--force is not an option of "check"/],
    [['check'], /Invalid CUBRID URL/, 'postgres://app:s3cret@127.0.0.1/shop'],
    [['check'], /No database is named/, 'cubrid://app:s3cret@127.0.0.1'],
    [['check'], /Did you mean "timezone"/, `${URL}?timezon=UTC`],
    [['check', '--option', 'bigint'], /name=value/],
    [['check', '--option', 'bigint=long'], /one of auto, string, bigint/],
    [['check', '--option', 'timezone=Mars/Base'], /time zone/],
    [['check', '--ssl-ca', 'absent.pem'], /cannot read "absent.pem" \(ENOENT\)/],
    [['check', '--ssl-ca', 'a-file'], /PEM/],
    [['pull'], /pull typeorm, or pull knex/],
    [pull('prisma', 'out'), /pull typeorm, or pull knex/],
    [['pull', 'typeorm'], /--out src\/entities/],
    [pull('typeorm', URL), /--out src\/entities/],
    [pull('typeorm', 'a-file'), /must name a folder/],
    [pull('typeorm', 'a-file/below'), /a file is in its way/],
    [pull('typeorm', 'entities.ts'), /must name a folder/],
    [pull('knex', 'types'), /writes one file/],
    [pull('knex', 'a-folder.ts'), /writes one file/],
    [[...pull('knex', 't.ts'), '--check', '--force'], /does not go with --force/],
    [[...pull('knex', 't.ts'), '--tables', ' , '], /--tables needs a value/],
    [[...pull('knex', 't.ts'), '--column-case', 'camel'], /declared or lower/],
    [[...pull('knex', 't.ts'), '--column-names', 'aB,Ab'], /both "aB" and "Ab"/],
  ];
  for (const [args, message, url = URL] of CASES) {
    it(`refuses "${args.join(' ')}" in one line, with ${message}`, async () => {
      const { code, stdout, stderr } = await folder.run(args, { CUBRID_URL: url });
      expect({ code, stdout }).to.eql({ code: 2, stdout: '' });
      expect(stderr)
        .to.match(/^cubrid-dialect: .+\n$/)
        .and.match(message);
      expect(stderr).to.not.include('s3cret');
    });
  }
});

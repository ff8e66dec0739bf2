// Compares the built declarations of each entry point with its report in etc/api.
// With --update it rewrites the reports, so that a change to the API shows in a diff.
import fs from 'node:fs';
import path from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = process.cwd();
const packageJsonFullPath = path.join(root, 'package.json');
const { exports: entries } = JSON.parse(fs.readFileSync(packageJsonFullPath, 'utf8'));
const localBuild = process.argv.includes('--update');
const quiet = { default: { logLevel: 'none' } };

for (const [entry, { types }] of Object.entries(entries)) {
  if (!types) continue;
  const name = entry === '.' ? 'client' : entry.slice(2).replaceAll('/', '-');
  const config = ExtractorConfig.prepare({
    packageJsonFullPath,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: path.join(root, types),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'node16',
            target: 'es2022',
            strict: true,
            skipLibCheck: true,
            lib: ['esnext'],
            types: ['node'],
          },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: name,
        reportFolder: path.join(root, 'etc/api'),
        reportTempFolder: path.join(root, 'node_modules/.cache/api'),
      },
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
  });
  const messageCallback = (message) => (message.handled = message.logLevel === 'info');
  const { succeeded } = Extractor.invoke(config, {
    localBuild,
    printApiReportDiff: !localBuild,
    messageCallback,
  });
  if (succeeded) continue;
  console.error(
    `The API of ${name} differs from its report. If that is meant, run "npm run api:update".`,
  );
  process.exitCode = 1;
}

import './clock.cjs';

const EXIT_PATIENCE_MS = 2000;

export async function mochaGlobalTeardown(this: Mocha.Runner): Promise<void> {
  // A run that needed no server has not loaded the client, and need not.
  const loaded = (name: string) => require.cache[require.resolve(name)]?.exports;
  await loaded('./sandbox')?.closeAbandonedSandboxes();
  await loaded('./server/find')?.stopServers();
  // A failed hook leaves pools open. A run that passes must still end by itself.
  if (this.failures > 0) setTimeout(() => process.exit(1), EXIT_PATIENCE_MS).unref();
}

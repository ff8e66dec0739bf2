import './clock.cjs';

export async function mochaGlobalTeardown(): Promise<void> {
  // A run that needed no server has not loaded the client, and need not.
  await require.cache[require.resolve('./server/find')]?.exports.stopServers();
}

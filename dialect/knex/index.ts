export { CubridClient } from './client';
export type { CubridKnexConfig, CubridKnexConnection } from './config';

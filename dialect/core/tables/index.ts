export { shareDescriptions } from './cache';
export type { TableDescription } from './description';
export * from './with-tables';

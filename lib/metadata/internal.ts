export * from './notes';
export type { CatalogTrigger } from './triggers';

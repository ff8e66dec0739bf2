export type { CatalogReader } from './catalog-reader';
export * from './constants';
export type { DatabaseMetaData } from './database-metadata';
export type * from './model';
export type * from './rows';

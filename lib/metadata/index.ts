export type { CatalogReader } from './catalog-reader';
export * from './constants';
export { DatabaseMetaData } from './database-metadata';
export type * from './model';
export type * from './rows';
export type { MetadataSource } from './source';

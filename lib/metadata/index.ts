export type * from './model';
export type { MetadataSource } from './source';

export * from './notes';
export type { CatalogTrigger } from './triggers';
export { asciiJson } from './defaults';
export { describeSite, type SiteReport, type SiteSetting } from './site';
export { matcher } from './patterns';
export type { Unreplicated } from './unreplicated';
export { type CatalogSynonym, compareText, groupBy } from './views';
export { completeViolation } from './violations';

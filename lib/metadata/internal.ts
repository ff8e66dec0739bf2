export * from './notes';
export type { CatalogTrigger } from './triggers';
export { asciiJson } from './defaults';
export { describeSite, type SiteReport, type SiteSetting } from './site';
export type { CatalogSynonym } from './views';
export { completeViolation } from './violations';

export * from './declared-columns';
export * from './identifiers';
export * from './or-chains';
export * from './readers';
export * from './scanner';
export * from './select-names';
export * from './select-sources';
export * from './tokens';
export { balanced } from './value-lists';

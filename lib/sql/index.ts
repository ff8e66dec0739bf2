export * from './declared-columns';
export * from './or-chains';
export * from './readers';
export * from './scanner';
export * from './select-sources';
export * from './tokens';
export { balanced } from './value-lists';

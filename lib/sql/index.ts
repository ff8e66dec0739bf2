export * from './declared-columns';
export * from './readers';
export * from './scanner';
export * from './select-sources';
export * from './tokens';

export * from './readers';
export * from './scanner';
export * from './tokens';

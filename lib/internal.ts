// What the dialects share with the client. It is no entry point of the package, and can change.
export * from './client';
export * from './metadata/internal';
export * from './session';
export * from './sql';
export * from './values';

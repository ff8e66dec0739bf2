export * from './column-case';
export * from './refusal';
export * from './schema';
export * from './selects';
export * from './tables';
export * from './text';
export * from './writes';

export * from './refusal';
export * from './schema';
export * from './text';
export * from './writes';

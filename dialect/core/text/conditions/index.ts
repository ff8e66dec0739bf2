export * from './exact-conditions';
export * from './run';

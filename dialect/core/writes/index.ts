export * from './counters';
export * from './insert';
export * from './proposed-values';
export * from './upsert';
export * from './upsert-text';
export * from './written-table';

export * from './alter-column';
export * from './columns';
export * from './defaults';
export * from './foreign-keys';
export * from './indexes';
export * from './planned-changes';
export * from './same-default';
export * from './tables';

export { checkTriggerName, readCheckTrigger } from './check-triggers';
export { type GuardFailure, guardPrefix } from './guard-failures';
export type { ErrorCode } from './codes';
export * from './error';
export { serverError } from './server-messages';

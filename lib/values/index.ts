export { isPlainObject } from './json';

export { spellingOf, type SpellingOptions } from '../core';

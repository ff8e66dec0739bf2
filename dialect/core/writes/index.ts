export { applyChange } from './change';
export { type Assignment, type Change, changeSql, needsPicking, NO_SQL } from './change-text';
export { applyInsert, type Inserted } from './insert';
export { insertText } from './insert-text';
export {
  aliasOf,
  type Cell,
  type Insert,
  type OnConflict,
  type Outcome,
  type WriteTarget,
} from './rows';

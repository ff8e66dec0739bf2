export { queryLabelled, streamLabelled } from './select';
export { labelReturned } from './returning';
export { labelViolation } from './violations';
export { mayDeclare, withNamesNoted } from './noted-ddl';

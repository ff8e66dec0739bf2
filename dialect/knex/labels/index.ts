export { labelsOfSelect, queryLabelled, streamLabelled } from './select';
export { labelReturned } from './returning';
export { labelViolation } from './violations';
export { mayDeclare, notedDdl } from './noted-ddl';

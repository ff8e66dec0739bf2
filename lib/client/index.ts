export { allDone, type Premise, PremiseBroken, type Witness } from '../session/statements/premises';
export { Lru } from '../session/statements/lru';
export type { FlightStatement } from './statements/together';
export { guardStreams, isStream } from './lobs/uploads';

export { NO_MATCH, type ValueTarget, type ValueType, type ValueUse } from './column-type';
export { Decimal, type ValueContext } from './context';
export { convertValue, valueText } from './conversions';
export { integerAs } from './decode';
export { escapeJson, isPlainObject } from './json';
export { isUuid, uuidSpellings } from './uuids';
export { zoneNamed } from './zone';
export { readDigits } from './decimal-text';

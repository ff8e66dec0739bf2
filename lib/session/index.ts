export { formatAddress, overUrl } from './options/url';
export {
  type Capabilities,
  capabilitiesOf,
  SUPPORTED_RELEASES,
  versionLacks,
} from './capabilities';
export { checkTriggerName, type GuardFailure, guardPrefix, readCheckTrigger } from '../errors';
export { readOptions, toConfig } from './options/config';

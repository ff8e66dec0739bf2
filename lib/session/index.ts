export { formatAddress } from './options/url';
export { type Capabilities, capabilitiesOf, versionLacks } from './capabilities';
export { checkTriggerName, readCheckTrigger } from '../errors';

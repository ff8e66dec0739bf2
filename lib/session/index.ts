export { formatAddress } from './options/url';

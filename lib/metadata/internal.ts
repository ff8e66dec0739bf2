export { foldName } from './views';

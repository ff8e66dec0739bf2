export { blame } from './connection/call-options';

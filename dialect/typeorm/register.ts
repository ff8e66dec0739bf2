// Importing this makes stock `DataSource`, and so NestJS, accept `type: 'cubrid'`.
import { extendDriverFactory } from './driver-factory';

extendDriverFactory();

export { cubridOptions } from './options';

export { CubridDataSource } from './data-source';
export { cubridOptions, type CubridDataSourceOptions, type CubridServerOptions } from './options';

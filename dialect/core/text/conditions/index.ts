export * from './run';
export * from './typed-statement';

export * from './define/types';
export { litmus, stress } from './define/definitions';

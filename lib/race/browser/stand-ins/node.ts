// The little of Node's modules that our own code uses in a browser. A user's code never gets these.
import { needsNode } from './lacks';

export { inspect } from 'node-inspect-extracted';

const is = (tag: string) => (value: unknown) => Object.prototype.toString.call(value) === `[object ${tag}]`;

export const types = {
  isArrayBuffer: is('ArrayBuffer'),
  isSharedArrayBuffer: is('SharedArrayBuffer'),
  isDate: is('Date'),
  isRegExp: is('RegExp'),
  isMap: is('Map'),
  isSet: is('Set'),
};

export const { MessagePort } = globalThis;
export const receiveMessageOnPort = needsNode('ports in `state`');

export const setTimeout = (milliseconds: number): Promise<void> =>
  new Promise((resolve) => globalThis.setTimeout(resolve, milliseconds));

// Paths reach a browser in the form in which they are shown, and stay as they are.
export const sep = '/';
export const relative = (_: string, path: string): string => path;
export const isAbsolute = (): boolean => false;

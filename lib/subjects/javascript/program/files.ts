// What a program's threads get for Node's modules of input and output.
//
// Files are taken to stay as they are, so a read gives the same in every execution, and only its timing is searched.
// Anything else that reaches outside the process makes the search inconclusive, before it has any effect.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { remember } from '../../../collections';
import { aside } from '../loader/aside';
import { refusing, targetOf, trusted, type AnyFunction } from '../runtime/callees';
import { currentThread } from './thread';

const READS = /^(readFile|readdir|readlink|realpath|l?stat|access)$/;
const HARMLESS = /^(exists|read|fstat|close|opendir|glob)Sync$|^_|^[A-Z]/;
const OUTSIDE: Readonly<Record<string, RegExp>> = {
  child_process: /^(spawn|exec|fork)/,
  net: /^(connect|create)/,
  tls: /^(connect|createServer)/,
  http: /^(get|request|createServer)$/,
  https: /^(get|request|createServer)$/,
  http2: /^(connect|create)/,
  dgram: /^createSocket/,
  cluster: /^fork/,
  dns: /^(lookup|resolve|reverse)/,
  zlib: /^(?!.*Sync$|crc32)[a-z]/,
};

const refusingCall = (name: string) => refusing(`${name}(), whose input or output could come at any time`);
const syncOf = (name: string) => Reflect.get(fs, `${name}Sync`) as AnyFunction;

/** A copy of a module in which each function may be replaced. */
function copyOf(module: object, replacementOf: (name: string, real: AnyFunction) => unknown): object {
  const descriptors = Object.getOwnPropertyDescriptors(module) as PropertyDescriptorMap;
  for (const [name, { value }] of Object.entries(descriptors))
    if (typeof value === 'function') descriptors[name].value = replacementOf(name, value as AnyFunction) ?? value;
  return Object.create(Object.getPrototypeOf(module) as object, descriptors) as object;
}

const promised = (name: string) =>
  trusted(async (...args: unknown[]) => {
    await currentThread().read();
    return syncOf(name)(...args);
  });

const withCallback = (name: string) =>
  trusted((...args: unknown[]) => {
    const callback = targetOf(args.pop() as AnyFunction);
    currentThread().afterRead(() => {
      let outcome: unknown[];
      try {
        outcome = [null, syncOf(name)(...args)];
      } catch (error) {
        outcome = [error];
      }
      callback(...outcome);
    });
  });

const isOutput = (fd: unknown) => fd === 1 || fd === 2;

function fileFunction(name: string, real: AnyFunction): unknown {
  if (READS.test(name)) return withCallback(name);
  if (HARMLESS.test(name) || READS.test(name.replace(/Sync$/, ''))) return undefined;
  const refuse = refusingCall(`fs.${name}`);
  if (name === 'openSync')
    return trusted((path: unknown, flags = 'r') => (flags === 'r' ? targetOf(real)(path) : refuse()));
  if (name === 'writeSync')
    return trusted((fd: unknown, data: string) => (isOutput(fd) ? Buffer.byteLength(data) : refuse()));
  return refuse;
}

const copies = new Map<string, object>();

export function inputOutputModule(name: string): object | undefined {
  const make = () => {
    if (name === 'fs/promises')
      return copyOf(fs.promises, (key) => (READS.test(key) ? promised(key) : refusingCall(`fs.promises.${key}`)));
    if (name === 'fs')
      return Object.defineProperty(copyOf(fs, fileFunction), 'promises', { value: inputOutputModule('fs/promises') });
    return copyOf(createRequire(__filename)(name) as object, (key) =>
      OUTSIDE[name].test(key) ? refusingCall(`${name}.${key}`) : undefined,
    );
  };
  return name.startsWith('fs') || Object.hasOwn(OUTSIDE, name) ? remember(copies, name, () => aside(make)) : undefined;
}

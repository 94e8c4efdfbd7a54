// A file of vitest's may hold weakmem's tests too. weakmem loads it for those alone, with vitest's own functions idle.
import { readFileSync } from 'node:fs';
import { remember } from '../collections';
import { collectedTests, type Test } from '../define/definitions';

const GLOBALS = ['describe', 'suite', 'it', 'test', 'beforeAll', 'afterAll', 'beforeEach', 'afterEach', 'vi'];

const known = new Map<string, boolean>();

export const isRunnerFile = (file: string): boolean =>
  remember(known, file, () => /['"]weakmem\/vitest['"]/.test(readFileSync(file, 'utf8')));

/** Takes any call and any property, and does nothing. */
const idle: unknown = new Proxy(() => undefined, {
  get: (_, key) => (key === 'then' ? undefined : idle),
  apply: () => idle,
});

/** The body of a `describe` may define tests, so it does run. */
const grouping: unknown = new Proxy(() => undefined, {
  get: (_, key) => (key === 'then' ? undefined : /each|for/.test(String(key)) ? idle : grouping),
  apply(_, __, args: unknown[]) {
    collectedTests.pending?.push(args.findLast((arg): arg is () => unknown => typeof arg === 'function')?.());
    return grouping;
  },
});

export const idleFunctions = Object.fromEntries(
  GLOBALS.map((name) => [name, /describe|suite/.test(name) ? grouping : idle]),
);

/** The file's exports, and every test that it defines or gives to a suite. */
export async function loadIdly(load: () => Promise<unknown>): Promise<unknown> {
  const before = GLOBALS.map((name) => Object.getOwnPropertyDescriptor(globalThis, name));
  const [tests, pending] = ([collectedTests.tests, collectedTests.pending] = [[] as Test[], [] as unknown[]]);
  Object.assign(globalThis, idleFunctions);
  try {
    const exported = await load();
    for (const body of pending) await body;
    return [exported, tests];
  } finally {
    collectedTests.tests = collectedTests.pending = undefined;
    GLOBALS.forEach((name, at) =>
      before[at] ? Object.defineProperty(globalThis, name, before[at]) : Reflect.deleteProperty(globalThis, name),
    );
  }
}

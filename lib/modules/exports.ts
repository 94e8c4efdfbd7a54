import { isTest, type ProgramDefinition, type StressDefinition, type Test } from '../define/definitions';
import type { LinearizableDefinition } from '../define/linearizable';

function isContainer(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Every test that a module exports, also inside arrays and plain objects, each once. */
export function exportedTests(module: unknown): Test[] {
  const seen = new Set<unknown>();
  const visit = (value: unknown): Test[] => {
    if (seen.has(value)) return [];
    seen.add(value);
    if (isTest(value)) return [value];
    return isContainer(value) ? Object.values(value).flatMap(visit) : [];
  };
  return visit(module);
}

const missing = (name: string) =>
  new Error(`the file has no test named '${name}' when a worker imports it; names must be the same on every import`);

/** The definition of a test of real JavaScript, in a thread that has imported its file for itself. */
export function definitionIn(module: unknown, name: string): StressDefinition | LinearizableDefinition {
  const test = exportedTests(module).find(({ definition }) => definition.name === name);
  if (!test || test.kind === 'litmus' || test.kind === 'program') throw missing(name);
  return test.definition;
}

export function programIn(module: unknown, name: string): ProgramDefinition {
  const test = exportedTests(module).find(({ definition }) => definition.name === name);
  if (test?.kind !== 'program') throw missing(name);
  return test.definition;
}

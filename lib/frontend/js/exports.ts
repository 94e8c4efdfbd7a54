import { isTest, type Test } from '../../define/definitions';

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

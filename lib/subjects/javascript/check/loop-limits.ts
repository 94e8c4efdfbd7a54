// How long a loop must be watched before it is taken to be endless.
import type { AnyNode } from 'acorn';
import { existsSync } from 'node:fs';
import { remember } from '../../../collections';
import { originalScript, scriptThatRan } from '../../../modules/import';
import { nodesAround } from '../../../compile/js/script-syntax';
import { someNode } from '../../../modules/syntax';
import { captureFrames, type StackFrame } from './sites';

/** Every loop is watched for longer than the least, and the most takes seconds. */
const LIMITS = { least: 10_000, most: 10_000_000 };
const NUMBER = /\b(0x[\da-f]+|\d+(?:\.\d+)?(?:e\d+)?)(?:\s*(<<|\*\*|\*)\s*(\d+))?/gi;

function numbersIn(source: string): number[] {
  return Array.from(source.replace(/(?<=\d)_(?=\d)/g, '').matchAll(NUMBER), ([, left, operator, right]) => {
    if (operator === '<<') return +left * 2 ** +right;
    return operator === '**' ? (+left) ** +right : +left * +(right ?? 1);
  });
}

const largestByFile = new Map<string, number>();

const largestIn = (file: string) =>
  remember(largestByFile, file, () =>
    numbersIn(originalScript(file).code).reduce(
      (largest, number) => (number >= LIMITS.least && number <= LIMITS.most ? Math.max(largest, number) : largest),
      0,
    ),
  );

function loopAround({ file, line, column }: StackFrame): AnyNode | undefined {
  const script = scriptThatRan(file);
  return nodesAround(script, script.offsetOfLine(line) + column - 1).findLast(({ type }) =>
    /^(For|While|DoWhile)Statement$/.test(type),
  );
}

const steps = (node: AnyNode) =>
  node.type === 'UpdateExpression' ||
  (node.type === 'AssignmentExpression' &&
    /^[+-]/.test(node.operator === '=' && 'operator' in node.right ? node.right.operator : node.operator));

/** If the loop that is now running has a counter, its limit may be any number in the files on the stack. */
export function possibleLimit(): number {
  const frames = captureFrames().filter(({ file }) => existsSync(file));
  const largest = Math.max(0, ...frames.map(({ file }) => largestIn(file)));
  const loop = largest > 0 ? frames.map(loopAround).findLast(Boolean) : undefined;
  return loop && someNode(loop, steps) ? largest : 0;
}

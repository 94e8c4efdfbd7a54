// Writes changes of memory orders into C or C++, where the call itself spells its order.
import { resolve } from 'node:path';
import { groupBy } from '../../collections';
import { failureOrderOf, strongerOf, type MemoryOrder } from '../../define/orders';
import type { OrderChange } from '../../results/check';
import { FAILED_EXCHANGE } from '../../subjects/cpp/orders';
import { replacing, type Edit, type Sources, type SourceText } from './edits';

const ORDER = /(?<=\bmemory_order(?:_|::))(relaxed|consume|acquire|release|acq_rel)\b|(?<=\b__ATOMIC_)[A-Z_]+/y;
const CALL = /\b(\w*(?:load|store|exchange|fetch|fence|test|clear|wait)\w*)\s*\(/g;

interface Spelling {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** The orders among a call's own arguments, which start after `open`. */
function ordersIn(text: string, open: number): Spelling[] {
  const found: Spelling[] = [];
  for (let [at, depth] = [open, 1]; depth > 0 && at < text.length; at++) {
    depth += Number(text[at] === '(') - Number(text[at] === ')');
    ORDER.lastIndex = at;
    const [word] = (depth === 1 && ORDER.exec(text)) || [];
    if (word) found.push({ start: at, end: at + word.length, text: word });
  }
  return found;
}

/** Compilers point at a call's name or at its bracket, so this takes the nearest call on the line that fits. */
function spellingsOf(source: SourceText, { line, column = 1, operation }: OrderChange): Spelling[] {
  const verb =
    operation === 'read-modify-write'
      ? /fetch|test/
      : operation === 'load'
        ? /load|wait|test/
        : operation === 'store'
          ? /store|clear/
          : new RegExp(operation.split(/[ -]/).at(-1)!);
  const calls = [...source.line(line).matchAll(CALL)].filter(([, name]) => verb.test(name));
  const distanceTo = ({ index, 0: text }: RegExpExecArray) => Math.max(0, index - column, column - index - text.length);
  const [call] = calls.sort((a, b) => distanceTo(a) - distanceTo(b));
  return call ? ordersIn(source.text, source.offsetOf({ file: source.file, line }) + call.index + call[0].length) : [];
}

function editsOfCall(source: SourceText, changes: readonly OrderChange[]): Edit[] | undefined {
  const spellings = spellingsOf(source, changes[0]);
  const wanted = (isFailure: boolean) =>
    changes.filter(({ operation }) => (operation === FAILED_EXCHANGE) === isFailure).map(({ to }) => to as MemoryOrder);
  const [success, failure] = [wanted(false), wanted(true)];
  // A compare-exchange may give one order for both, and may not fail more strongly than it succeeds.
  const orders = [[...success, ...failure], failure];
  if (!source.isWritable || spellings.length === 0 || spellings.length > 2) return undefined;
  return spellings.map(({ text, ...span }, at) => {
    const order = orders[at].reduce(strongerOf, text.toLowerCase().replace('consume', 'acquire') as MemoryOrder);
    const chosen = at === 0 ? order : failureOrderOf(order);
    return replacing(source.file, span, text === text.toLowerCase() ? chosen : chosen.toUpperCase());
  });
}

/** Undefined if some order is given by a name or a macro, which may serve other code too. */
export function editsFor(sources: Sources, changes: readonly OrderChange[]): Edit[] | undefined {
  const calls = groupBy(changes, ({ file, line, column }) => `${file}:${line}:${column}`);
  const edits = [...calls.values()].map((own) => editsOfCall(sources.of(resolve(own[0].file)), own));
  return edits.every((each) => each !== undefined) ? edits.flat() : undefined;
}

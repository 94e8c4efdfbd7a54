// A program as C++: for each routine, a function that runs it on a range of samples.
import type { Program } from '../../program/program';
import { accessesOf, routinesOf, statementsIn } from '../../program/walk';
import { BIGINT_OVERFLOW } from '../checks';
import { columnCount, columnsOf } from '../../program/columns';
import { pack } from '../layout';
import type { Sample } from './sample';
import { indent, sampleOf, type Freedom } from './statements';

/** Replaced by the test's symbol once the text has been hashed. */
export const SYMBOL = 'WEAKMEM_TEST';

/** Four registers hold a column's batch, and x86-64 has sixteen. */
const MOST_HELD_COLUMNS = 3;
/** A batch repeats the sample's code, and a long sample fills the store buffer by itself. */
const MOST_BATCHED_ACCESSES = 8;

const PARAMETERS = '(const Frame& frame, std::size_t begin, std::size_t end)';

function cellLines({ program, locations }: Sample, freedom: Freedom): string[] {
  const { offsets } = pack(program);
  // From one base the compiler can tell cells apart, and only then may it reorder them.
  const start = (location: number) =>
    freedom === 'free' ? `frame.cells[0] + ${offsets[location]}` : `frame.cells[${location}]`;
  return Array.from(locations, (location) => `char* const c${location} = ${start(location)};`);
}

function loopFunction(
  name: string,
  cells: readonly string[],
  { lines: sample, usesBigInt: overflows }: Sample,
): string[] {
  return [
    `extern "C" __attribute__((noinline)) int ${name}${PARAMETERS} ${overflows ? 'try ' : ''}{`,
    ...indent([
      ...cells,
      'const std::size_t step = frame.step;',
      'u32* const results = frame.results;',
      'unsigned turns = 0;',
      'for (std::size_t i = begin, at = begin * step; i < end; ++i, at += step) {',
      // Without the barrier, samples would be merged and vectorised.
      ...indent(['const Row<kColumnWords> row{results + i};', ...sample, 'CompilerBarrier();']),
      '}',
      'return 0;',
    ]),
    overflows ? `} catch (const BigIntOverflow&) { return ${BIGINT_OVERFLOW}; }` : '}',
  ];
}

/** The result columns of an actor that gains from holding them back (see native/actor/results.h), or else none. */
function columnsToHold({ actors, results }: Program, index: number): number[] {
  const actor = actors.at(index);
  if (!actor) return [];
  const [statements, accesses] = [statementsIn(actor.body), accessesOf(actor)];
  const columns = statements.flatMap((each) => (each.kind === 'writeResult' ? columnsOf(results, each.field) : []));
  const gains =
    columns.length <= MOST_HELD_COLUMNS &&
    accesses.length <= MOST_BATCHED_ACCESSES &&
    accesses.some(({ kind }) => kind === 'store') &&
    statements.every(({ kind }) => kind !== 'loop');
  return gains ? columns : [];
}

function bodyOf(sample: Sample, index: number, freedom: Freedom): { name: string; lines: string[] } {
  const { program } = sample;
  const cells = cellLines(sample, freedom);
  const name = `${SYMBOL}_${index}`;
  const loop = loopFunction(name, cells, sample);
  // A free compiler could order each copy of the sample differently, and --asm would not show what ran.
  const held = freedom === 'held' && !sample.usesBigInt ? columnsToHold(program, index) : [];
  if (held.length === 0) return { name, lines: loop };
  const batches = [
    `extern "C" int ${name}_batches${PARAMETERS} {`,
    ...indent([
      ...cells,
      'const auto sample = [=, &frame](std::size_t at, Row<1> row) __attribute__((always_inline)) {',
      ...indent([...sample.lines, 'return 0;']),
      '};',
      `return RunInBatches<${[columnCount(program.results), ...held].join(', ')}>(frame, begin, end, ${name}, sample);`,
    ]),
    '}',
  ];
  return { name: `${name}_batches`, lines: [...loop, ...batches] };
}

/** The definitions of one test, to stand inside `namespace weakmem`. */
export interface Cpp {
  readonly text: string;
  readonly usesBigInt: boolean;
}

export function generateCpp(program: Program, freedom: Freedom): Cpp {
  const actors = program.actors.length;
  const samples = routinesOf(program).map((_, index) => sampleOf(program, index, freedom));
  const bodies = samples.map((sample, index) => bodyOf(sample, index, freedom));
  const names = bodies.map(({ name }) => name);
  const fields = [
    actors,
    `${SYMBOL}_bodies`,
    names[actors] ?? 'nullptr',
    program.locations.length,
    columnCount(program.results),
  ];
  const text = [
    ...bodies.flatMap(({ lines }) => lines),
    `const Body ${SYMBOL}_bodies[] = {${names.slice(0, actors).join(', ')}};`,
    `extern "C" __attribute__((visibility("default"))) const CompiledTest ${SYMBOL} = {${fields.join(', ')}};`,
  ].join('\n');
  return { text, usesBigInt: samples.some(({ usesBigInt }) => usesBigInt) };
}

/** A translation unit of tests whose symbols are filled in. */
export function translationUnit(tests: readonly Cpp[]): string {
  const headers = tests.some(({ usesBigInt }) => usesBigInt) ? ['results', 'bigint'] : ['results'];
  const includes = headers.map((name) => `#include "actor/${name}.h"`);
  return [...includes, 'namespace weakmem {', ...tests.map(({ text }) => text), '}', ''].join('\n');
}

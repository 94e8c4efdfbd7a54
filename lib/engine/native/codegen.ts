// A program's routines as C++ functions. None of the user's text reaches the compiler: names become numbers.
import { unique } from '../../collections';
import { strongerOf } from '../../define/orders';
import { isFloat, scalars, type ScalarName } from '../../define/scalars';
import { updateOperators } from '../../program/evaluate';
import type {
  AccessStatement,
  AssemblyRoutine,
  Block,
  Local,
  Program,
  Routine,
  Statement,
} from '../../program/program';
import { routinesOf, statementsIn, targetsOf } from '../../program/walk';
import { BIGINT_OVERFLOW, numberChecks } from '../checks';
import { columnCount, columnOf } from '../columns';
import { pack } from '../layout';
import { CppExpressions, integerLiteral } from './expressions';
import { Ranges } from './ranges';

/** Replaced by the test's symbol once the text has been hashed. */
export const SYMBOL = 'WEAKMEM_TEST';

/** `held`: accesses stay as written, so that only the CPU reorders. `free`: the compiler may do all that C++ allows. */
export type Freedom = 'held' | 'free';

const indent = (lines: readonly string[]) => lines.map((line) => `  ${line}`);
const resultAt = ({ results }: Program, field: number) => `results + ${columnOf(results, field)} * kColumnWords + i`;
const writeResult = (program: Program, field: number, value: string) =>
  `WriteResult(${resultAt(program, field)}, ${value});`;

class BodyPrinter {
  private readonly cpp: CppExpressions;
  private readonly checks: ReadonlyMap<Statement, number>;
  private readonly held: boolean;
  private branches = 0;

  constructor(
    private readonly program: Program,
    private readonly routine: Routine,
    freedom: Freedom,
  ) {
    this.held = freedom === 'held';
    this.cpp = new CppExpressions(new Ranges(program, routine), this.held);
    this.checks = numberChecks(routine);
  }

  lines(): string[] {
    const locals = unique(
      statementsIn(this.routine.body)
        .flatMap(targetsOf)
        .map((local) => `${this.cpp.typeOf(local)} v${local.id}{};`),
    );
    return [...locals, ...this.block(this.routine.body)];
  }

  private block(block: Block): string[] {
    return block.flatMap((statement) => this.statement(statement));
  }

  private set(target: Local, value: string): string {
    return `v${target.id} = ${this.cpp.typeOf(target)}(${value});`;
  }

  private statement(statement: Statement): string[] {
    const { cpp, program, held } = this;
    switch (statement.kind) {
      case 'assign':
        return [`v${statement.target.id} = ${cpp.as(cpp.typeOf(statement.target), statement.value)};`];
      case 'if': {
        // A mark of its own in each arm keeps the branch, which on Arm orders the stores after it.
        const arm = (block: Block) =>
          indent([...(held ? [`asm volatile("/* ${this.branches++} */");`] : []), ...this.block(block)]);
        return [
          `if (${cpp.print(statement.condition)}) {`,
          ...arm(statement.then),
          '} else {',
          ...arm(statement.else),
          '}',
        ];
      }
      case 'loop': {
        const turn = [
          ...this.block(statement.body),
          `next${statement.label}:;`,
          held ? 'YieldIfCrowded(frame, turns);' : '',
        ];
        return ['for (;;) {', ...indent(['KeepLoop();', ...turn]), '}', `end${statement.label}:;`];
      }
      case 'block':
        return [...this.block(statement.body), `end${statement.label}:;`];
      case 'break':
      case 'continue':
        return [`goto ${statement.kind === 'break' ? 'end' : 'next'}${statement.label};`];
      case 'check':
        return [`if (!${cpp.print(statement.condition)}) return ${this.checks.get(statement)};`];
      case 'readResult':
        return [
          this.set(
            statement.target,
            `ReadResult<${program.results[statement.field].type}>(${resultAt(program, statement.field)})`,
          ),
        ];
      case 'writeResult':
        return [
          writeResult(program, statement.field, cpp.stored(program.results[statement.field].type, statement.value)),
        ];
      case 'fence':
        return [`std::atomic_thread_fence(${statement.order});`];
      case 'compilerFence':
        return ['CompilerBarrier();'];
      case 'pause':
        return ['Pause();'];
      default:
        return [this.access(statement), ...(held ? ['CompilerBarrier();'] : [])];
    }
  }

  private access(statement: AccessStatement): string {
    const { cpp } = this;
    const { location, index } = statement.address;
    const { type, length } = this.program.locations[location];
    const { order } = statement;
    // Volatile, because a compiler may otherwise merge or weaken even atomic accesses.
    const pointee = `${this.held ? 'volatile ' : ''}${order === 'plain' ? type : `std::atomic<${type}>`}`;
    const cell = `reinterpret_cast<${pointee}*>(c${location} + at)[${length === undefined ? 0 : cpp.operand('i64', index)}]`;
    if (statement.kind === 'load')
      return this.set(statement.target, `${type}(${order === 'plain' ? cell : `${cell}.load(${order})`})`);
    const value = cpp.stored(type, statement.value);
    if (statement.kind === 'store')
      return order === 'plain' ? `${cell} = ${value};` : `${cell}.store(${value}, ${order});`;
    if (statement.kind === 'update') return this.set(statement.target, update(cell, type, statement, value));
    const orders = `${strongerOf(statement.order, statement.failure)}, ${statement.failure}`;
    const call = `${cell}.compare_exchange_${statement.weak ? 'weak' : 'strong'}(seen, ${value}, ${orders})`;
    return `{ ${type} seen = ${cpp.stored(type, statement.expected)}; ${this.set(statement.stored, call)} ${this.set(statement.target, 'seen')} }`;
  }
}

function update(
  cell: string,
  type: ScalarName,
  { operation, order }: AccessStatement & { kind: 'update' },
  operand: string,
): string {
  if (operation === 'exchange') return `${cell}.exchange(${operand}, ${order})`;
  if (!isFloat(type) && scalars[type].kind !== 'boolean')
    return `${cell}.fetch_${operation.slice(5).toLowerCase()}(${operand}, ${order})`;
  const changed = `${type}(seen ${updateOperators[operation]} ${operand})`;
  return `FetchUpdate<${order}>(${cell}, [&](${type} seen) { return ${isFloat(type) ? `Canonical(${changed})` : changed}; })`;
}

function assemblyLines(program: Program, { instructions, operands }: AssemblyRoutine): string[] {
  const bound = (isOutput: boolean) =>
    operands
      .filter(({ constraint }) => /^[=+]/.test(constraint) === isOutput)
      .map(({ name, constraint }) => `[${name}] "${constraint}"(v${name})`)
      .join(', ');
  // The assembler takes LDAPR and the LSE atomics only when told of them.
  const preamble = program.assembly?.arch === 'arm64' ? ['.arch armv8.3-a'] : [];
  return [
    ...operands.map(
      ({ name, initial }) =>
        `u64 v${name} = ${typeof initial === 'bigint' ? `u64(${integerLiteral(initial, 'i128')})` : `reinterpret_cast<u64>(c${initial.location} + at)`};`,
    ),
    `asm volatile(${JSON.stringify([...preamble, ...instructions].join('\n\t'))} : ${bound(true)} : ${bound(false)} : "cc", "memory");`,
    ...operands.flatMap(({ name, field }) =>
      field === undefined ? [] : writeResult(program, field, `${program.results[field].type}(v${name})`),
    ),
  ];
}

function strideFunction(program: Program, index: number, sample: readonly string[], freedom: Freedom): string[] {
  const text = sample.join('\n');
  const { offsets } = pack(program.locations);
  const used = unique(Array.from(text.matchAll(/\bc(\d+) \+ at/g), ([, location]) => Number(location)));
  const overflows = text.includes('BigInt');
  return [
    `extern "C" int ${SYMBOL}_${index}(const Frame& frame, std::size_t begin, std::size_t end) ${overflows ? 'try ' : ''}{`,
    ...indent([
      // From one base the compiler can tell cells apart, and only then may it reorder them.
      ...used.map(
        (location) =>
          `char* const c${location} = ${freedom === 'free' ? `frame.cells[0] + ${offsets[location]}` : `frame.cells[${location}]`};`,
      ),
      'const std::size_t step = frame.step;',
      'u32* const results = frame.results;',
      'unsigned turns = 0;',
      'for (std::size_t i = begin, at = begin * step; i < end; ++i, at += step) {',
      // Without the barrier, samples would be merged and vectorised.
      ...indent([...sample, 'CompilerBarrier();']),
      '}',
      'return 0;',
    ]),
    overflows ? `} catch (const BigIntOverflow&) { return ${BIGINT_OVERFLOW}; }` : '}',
  ];
}

/** The definitions of one test, to stand inside `namespace weakmem`. */
export function generateCpp(program: Program, freedom: Freedom): string {
  const { actors, arbiter, assembly } = program;
  const functions = routinesOf(program).flatMap((routine, index) => {
    const written = assembly?.actors[index];
    return strideFunction(
      program,
      index,
      written ? assemblyLines(program, written) : new BodyPrinter(program, routine, freedom).lines(),
      freedom,
    );
  });
  const fields = [
    actors.length,
    `${SYMBOL}_bodies`,
    arbiter ? `${SYMBOL}_${actors.length}` : 'nullptr',
    program.locations.length,
    columnCount(program.results),
  ];
  return [
    ...functions,
    `const Body ${SYMBOL}_bodies[] = {${actors.map((_, index) => `${SYMBOL}_${index}`).join(', ')}};`,
    `extern "C" __attribute__((visibility("default"))) const CompiledTest ${SYMBOL} = {${fields.join(', ')}};`,
  ].join('\n');
}

/** A translation unit of tests whose symbols are filled in. */
export function translationUnit(tests: readonly string[]): string {
  const header = tests.some((text) => text.includes('BigInt')) ? 'bigint' : 'actor';
  return [`#include "actor/${header}.h"`, 'namespace weakmem {', ...tests, '}', ''].join('\n');
}

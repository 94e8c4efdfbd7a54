// One sample of a routine as C++ statements. None of the user's text reaches the compiler: names become numbers.
import { unique } from '../../collections';
import { strongerOf } from '../../define/orders';
import { isFloat, scalars, type ScalarName } from '../../define/scalars';
import { isExtremum, updateOperators } from '../../program/evaluate';
import type { AccessStatement, Address, Block, Local, Program, Routine, Statement } from '../../program/program';
import { sleepsOf } from '../../program/waits';
import { routinesOf, statementsIn, targetsOf } from '../../program/walk';
import { numberChecks } from '../checks';
import { columnOf } from '../../program/columns';
import { assemblyLines } from './assembly';
import { CppExpressions } from './expressions';
import { Ranges } from './ranges';
import { Sample } from './sample';

/** `held`: accesses stay as written, so that only the CPU reorders. `free`: the compiler may do all that C++ allows. */
export type Freedom = 'held' | 'free';

export const indent = (lines: readonly string[]) => lines.map((line) => `  ${line}`);

class BodyPrinter {
  private readonly program: Program;
  private readonly cpp: CppExpressions;
  private readonly checks: ReadonlyMap<Statement, number>;
  private readonly held: boolean;
  private branches = 0;

  constructor(
    private readonly sample: Sample,
    private readonly routine: Routine,
    freedom: Freedom,
  ) {
    const program = (this.program = sample.program);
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
    const body = this.block(this.routine.body);
    this.sample.usesBigInt = this.cpp.usesBigInt;
    return [...locals, ...body];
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
            `row.Read<${program.results[statement.field].type}>(${columnOf(program.results, statement.field)})`,
          ),
        ];
      case 'writeResult':
        return [
          this.sample.writeResult(statement.field, cpp.stored(program.results[statement.field].type, statement.value)),
        ];
      case 'fence':
        return [`std::atomic_thread_fence(${statement.order});`];
      case 'compilerFence':
        return ['CompilerBarrier();'];
      case 'pause':
        return ['Pause();'];
      case 'sleep': {
        const site = sleepsOf(program).indexOf(statement) + 1;
        return [
          `frame.services->sleep(&${this.cell('i32', statement.on)}, ${cpp.stored('i32', statement.value)}, ${site}, at);`,
        ];
      }
      case 'wake':
        return [`frame.services->wake(&${this.cell('i32', statement.on)});`];
      case 'failing':
        return [`frame.services->failing(${statement.assertion});`];
      default:
        return [this.access(statement), ...(held ? ['CompilerBarrier();'] : [])];
    }
  }

  private cell(pointee: string, { location, index }: Address): string {
    // An index that can only be zero still carries a dependency.
    const isIndexed = this.program.locations[location].length !== undefined || index.op !== 'const';
    return `reinterpret_cast<${pointee}*>(${this.sample.startOf(location)})[${isIndexed ? this.cpp.operand('i64', index) : 0}]`;
  }

  private access(statement: AccessStatement): string {
    const { cpp } = this;
    const { type } = this.program.locations[statement.address.location];
    const { order } = statement;
    // Volatile, because a compiler may otherwise merge or weaken even atomic accesses.
    const pointee = `${this.held ? 'volatile ' : ''}${order === 'plain' ? type : `std::atomic<${type}>`}`;
    const cell = this.cell(pointee, statement.address);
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
  if (isExtremum(operation))
    return `FetchUpdate<${order}>(${cell}, [given = ${type}(${operand})](${type} seen) { return seen ${operation === 'fetchMax' ? '<' : '>'} given ? given : seen; })`;
  if (!isFloat(type) && scalars[type].kind !== 'boolean')
    return `${cell}.fetch_${operation.slice(5).toLowerCase()}(${operand}, ${order})`;
  const changed = `${type}(seen ${updateOperators[operation]} ${operand})`;
  return `FetchUpdate<${order}>(${cell}, [&](${type} seen) { return ${isFloat(type) ? `Canonical(${changed})` : changed}; })`;
}

/** One sample of the routine at `index` of `routinesOf`. Location N's cell is at `cN + at`, and results go to `row`. */
export function sampleOf(program: Program, index: number, freedom: Freedom): Sample {
  const [sample, written] = [new Sample(program), program.assembly?.actors[index]];
  sample.lines = written
    ? assemblyLines(sample, written)
    : new BodyPrinter(sample, routinesOf(program)[index], freedom).lines();
  return sample;
}

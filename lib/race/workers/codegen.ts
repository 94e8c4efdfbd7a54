// Routines as JavaScript: one loop over samples for each, on typed arrays that V8 can treat as constants.
import { unique } from '../../collections';
import { isFloat, scalars, type ScalarName } from '../../define/scalars';
import { isExtremum, updateOperators } from '../../program/evaluate';
import { JavaScriptPrinter, type Leaf } from '../../program/print';
import type {
  AccessStatement,
  Address,
  Expression,
  Field,
  Local,
  Program,
  Routine,
  Statement,
} from '../../program/program';
import { sleepsOf } from '../../program/waits';
import { accessesOf, routinesOf } from '../../program/walk';
import { numberChecks } from '../checks';
import { columnOf } from '../../program/columns';
import { COLUMN_WORDS } from '../trial';
import { FAILED_ASSERTION, RESULTS_START, SLEEP_SAMPLE, SLEEP_SITE, STATE_START } from './shared-map';

/** With its actor's number, the name under which V8 knows a stride, by which its machine code is asked for. */
export const STRIDE_NAME = 'weakmemStride';

/** Opens every script, in which `memory` is the shared buffer. Atomics has no floats, so those go by their bits. */
export const PRELUDE = `'use strict';
const i8 = new Int8Array(memory), u8 = new Uint8Array(memory), bool = u8;
const i16 = new Int16Array(memory), u16 = new Uint16Array(memory);
const i32 = new Int32Array(memory), u32 = new Uint32Array(memory), f32 = new Float32Array(memory);
const i64 = new BigInt64Array(memory), u64 = new BigUint64Array(memory), f64 = new Float64Array(memory);
const words = new Int32Array(2);
const { f32Box, f64Box, i64Box, u64Box } = { f32Box: new Float32Array(words.buffer), f64Box: new Float64Array(words.buffer),
  i64Box: new BigInt64Array(words.buffer), u64Box: new BigUint64Array(words.buffer) };
const canonical = (value) => (value === value ? value : NaN);
const f32Bits = (value) => ((f32Box[0] = canonical(value)), words[0]), f32Of = (bits) => ((words[0] = bits), f32Box[0]);
const f64Bits = (value) => ((f64Box[0] = canonical(value)), i64Box[0]), f64Of = (bits) => ((i64Box[0] = bits), f64Box[0]);`;

const resultWord = (fields: readonly Field[], field: number, half: number) =>
  `i32[${RESULTS_START + (columnOf(fields, field) + half) * COLUMN_WORDS} + i | 0]`;

/** A statement that records a value, already wrapped to the field's type, for sample `i`. */
export function writeResult(fields: readonly Field[], field: number, value: string): string {
  const { type } = fields[field];
  const [low, high] = [0, 1].map((half) => resultWord(fields, field, half));
  if (scalars[type].bytes < 8)
    return `${low} = ${type === 'f32' ? `f32Bits(${value})` : type === 'bool' ? `+(${value})` : value};`;
  return `${type}Box[0] = ${type === 'f64' ? `canonical(${value})` : value}; ${low} = words[0]; ${high} = words[1];`;
}

export function readResult(fields: readonly Field[], field: number): string {
  const { type } = fields[field];
  const [low, high] = [0, 1].map((half) => resultWord(fields, field, half));
  if (scalars[type].bytes === 8) return `(words[0] = ${low}, words[1] = ${high}, ${type}Box[0])`;
  return type === 'f32' ? `f32Of(${low})` : wrapping(type, low);
}

/** An expression for what a cell of `type` holds after `operand` is stored. */
export function wrapping(type: ScalarName, operand: string): string {
  const { kind, bytes, signed } = scalars[type];
  if (kind === 'boolean') return `!!${operand}`;
  if (kind === 'bigint') return `BigInt.as${signed ? 'Int' : 'Uint'}N(64, ${operand})`;
  if (isFloat(type)) return type === 'f32' ? `Math.fround(${operand})` : `+${operand}`;
  return `${operand} << ${32 - 8 * bytes} ${signed ? '>>' : '>>>'} ${32 - 8 * bytes}`;
}

class RunnablePrinter extends JavaScriptPrinter {
  private readonly checks: ReadonlyMap<Statement, number>;

  constructor(
    private readonly program: Program,
    routine: Routine,
  ) {
    super();
    this.checks = numberChecks(routine);
  }

  protected local({ id }: Local): string {
    return `v${id}`;
  }

  protected wrap({ type, args }: Expression & { op: 'wrap' }): string {
    return wrapping(type, this.operand(args[0]));
  }

  protected leaf(statement: Leaf): string {
    if ('address' in statement) return this.access(statement);
    if (statement.kind === 'check')
      return `if (!${this.operand(statement.condition)}) return ${this.checks.get(statement)};`;
    if (statement.kind === 'sleep') {
      const site = sleepsOf(this.program).indexOf(statement) + 1;
      const wait = `Atomics.wait(i32, ${this.indexOf(statement.on)}, ${this.operand(statement.value)});`;
      return `i32[slot + ${SLEEP_SITE}] = ${site}; i32[slot + ${SLEEP_SAMPLE}] = i; ${wait} i32[slot + ${SLEEP_SITE}] = 0;`;
    }
    if (statement.kind === 'wake') return `Atomics.notify(i32, ${this.indexOf(statement.on)});`;
    if (statement.kind === 'failing') return `i32[slot + ${FAILED_ASSERTION}] = ${statement.assertion};`;
    if (statement.kind === 'readResult')
      return `${this.local(statement.target)} = ${readResult(this.program.results, statement.field)};`;
    return statement.kind === 'writeResult'
      ? writeResult(this.program.results, statement.field, this.expression(statement.value))
      : '';
  }

  private indexOf({ location, index }: Address): string {
    const { type, length } = this.program.locations[location];
    return `(c${location} + at${scalars[type].bytes}${length === undefined ? '' : ` + ${this.operand(index)}`}) | 0`;
  }

  private access(statement: AccessStatement): string {
    const { type } = this.program.locations[statement.address.location];
    const at = this.indexOf(statement.address);
    const byBits = isFloat(type) && statement.order !== 'plain';
    const encode = (value: string) =>
      type === 'bool' ? `+${value}` : byBits ? `${type}Bits(${value})` : isFloat(type) ? `canonical(${value})` : value;
    const decode = (raw: string) => (type === 'bool' ? `${raw} !== 0` : byBits ? `${type}Of(${raw})` : raw);
    const atomic = (method: string, ...args: string[]) =>
      `Atomics.${method}(${[byBits ? type.replace('f', 'i') : type, at, ...args].join(', ')})`;

    if (statement.kind === 'load')
      return `${this.local(statement.target)} = ${decode(statement.order === 'plain' ? `${type}[${at}]` : atomic('load'))};`;
    const operand = this.operand(statement.value);
    if (statement.kind === 'store')
      return statement.order === 'plain'
        ? `${type}[${at}] = ${encode(operand)};`
        : `${atomic('store', encode(operand))};`;
    const target = this.local(statement.target);
    if (statement.kind === 'compareExchange') {
      const exchange = `const expected = ${encode(this.operand(statement.expected))}, seen = ${atomic('compareExchange', 'expected', encode(operand))};`;
      return `{ ${exchange} ${this.local(statement.stored)} = seen === expected; ${target} = ${decode('seen')}; }`;
    }
    const { operation } = statement;
    if (operation === 'exchange' || !(byBits || isExtremum(operation)))
      return `${target} = ${decode(atomic(operation.replace('fetch', '').toLowerCase(), encode(operand)))};`;
    const changed = isExtremum(operation)
      ? `seen ${operation === 'fetchMax' ? '<' : '>'} ${operand} ? ${operand} : seen`
      : encode(`${decode('seen')} ${updateOperators[operation]} ${operand}`);
    return `{ let seen; do seen = ${atomic('load')}; while (${atomic('compareExchange', 'seen', changed)} !== seen); ${target} = ${decode('seen')}; }`;
  }
}

function generateScript(program: Program, routine: Routine, index: number): string {
  const used = unique(accessesOf(routine).map(({ address }) => address.location));
  const sizeOf = (location: number) => scalars[program.locations[location].type].bytes;
  const sizes = unique(used.map(sizeOf));
  const locals = routine.locals.map((_, id) => `v${id}`);
  return [
    PRELUDE,
    `return function ${STRIDE_NAME}${index}(offsets, step, begin, end) {`,
    ...used.map(
      (location) =>
        `const c${location} = (${4 * STATE_START} + offsets[${location}]) >> ${Math.log2(sizeOf(location))};`,
    ),
    ...sizes.map((size) => `const step${size} = step >> ${Math.log2(size)};`),
    `for (let i = begin${sizes.map((size) => `, at${size} = Math.imul(begin, step${size})`).join('')}; i < end; i++${sizes.map((size) => `, at${size} = (at${size} + step${size}) | 0`).join('')}) {`,
    locals.length > 0 ? `let ${locals.join(', ')};` : '',
    ...new RunnablePrinter(program, routine).block(routine.body),
    '}',
    'return 0;',
    '};',
  ].join('\n');
}

/** `program` has been through mapToJavaScript. */
export const generateScripts = (program: Program): string[] =>
  routinesOf(program).map((routine, index) => generateScript(program, routine, index));

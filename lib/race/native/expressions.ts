// Expressions as C++ that computes what JavaScript would, with no undefined behaviour.
import { isFloat, scalars, type ScalarName, type ValueKind } from '../../define/scalars';
import { isComparison } from '../../program/expressions';
import type { Expression } from '../../program/program';
import { hull, isSmallShift, mirrored, signedBits, within, type Range, type Ranges } from './ranges';

type CppType = 'bool' | 'i64' | 'i128' | 'BigInt' | 'f64';

function narrowestType(kind: ValueKind, range: Range): CppType {
  if (kind === 'boolean') return 'bool';
  if (kind === 'number') return range ? 'i64' : 'f64';
  return within(range, signedBits(64)) ? 'i64' : within(range, signedBits(128)) ? 'i128' : 'BigInt';
}

export function integerLiteral(value: bigint, type: CppType): string {
  const base = 1n << 32n;
  if (within([value, value], signedBits(63))) return `${type}(${value}LL)`;
  return `(${integerLiteral(value / base, type)} * ${integerLiteral(base, type)} + ${integerLiteral(value % base, type)})`;
}

function floatLiteral(value: number): string {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, Number.isNaN(value) ? NaN : value);
  return `BitCast<f64>(0x${view.getBigUint64(0).toString(16)}ULL)`;
}

function converted(text: string, from: CppType, to: CppType): string {
  if (from === to) return text;
  if (from === 'BigInt') return to === 'f64' ? `${text}.ToDouble()` : `${to}(${text}.Narrow())`;
  return from === 'f64' && to === 'BigInt' ? `BigInt::FromDouble(${text})` : `${to}(${text})`;
}

export class CppExpressions {
  /** Whether anything so far has needed more than 128 bits. */
  usesBigInt = false;

  /** With `keepDependencies`, no algebra may remove an operand, since Arm orders accesses by them. */
  constructor(
    private readonly ranges: Ranges,
    private readonly keepDependencies: boolean,
  ) {}

  private typeFor(kind: ValueKind, range: Range): CppType {
    const type = narrowestType(kind, range);
    this.usesBigInt ||= type === 'BigInt';
    return type;
  }

  typeOf(expression: Expression): CppType {
    return this.typeFor(expression.kind, this.ranges.of(expression));
  }

  as(type: CppType, expression: Expression): string {
    return converted(this.print(expression), this.typeOf(expression), type);
  }

  /** A value that has been wrapped to `type`, as that type. */
  stored(type: ScalarName, expression: Expression): string {
    const own = this.typeOf(expression);
    const text = `${type}(${own === 'BigInt' ? this.as('i128', expression) : this.print(expression)})`;
    return isFloat(type) ? `Canonical(${text})` : text;
  }

  operand(type: CppType, expression: Expression): string {
    const text = this.as(type, expression);
    return this.keepDependencies && (type === 'i64' || type === 'i128') ? `KeepDependency(${text})` : text;
  }

  private bits(expression: Expression): string {
    return this.typeOf(expression) === 'f64'
      ? `ToUint32(${this.print(expression)})`
      : `u32(${this.operand('i64', expression)})`;
  }

  print(expression: Expression): string {
    const type = this.typeOf(expression);
    if (expression.op === 'local') return `v${expression.id}`;
    if (expression.op === 'const') {
      if (type === 'bool') return String(expression.value);
      return type === 'f64' ? floatLiteral(Number(expression.value)) : integerLiteral(BigInt(expression.value), type);
    }
    const { op, args } = expression;
    const [first] = args;
    if (expression.op === 'wrap') {
      const { type: cell } = expression;
      const source = isFloat(cell)
        ? this.as('f64', first)
        : scalars[cell].kind === 'bigint'
          ? this.as('i128', first)
          : this.bits(first);
      return `${type}(${cell}(${source}))`;
    }
    if (op === 'Number' || op === 'BigInt') return this.as(type, first);
    if (op === '!') return `!${this.print(first)}`;
    if (op === 'Boolean')
      return this.typeOf(first) === 'f64'
        ? `Truthy(${this.print(first)})`
        : `(${this.operand(this.typeOf(first), first)} != 0)`;

    const [a, b] = args.map((arg) => this.ranges.of(arg));
    const all = args.length === 1 ? a : hull(a, b);
    if (isComparison(op)) return this.infix(op.slice(0, 2), this.typeFor(first.kind, all), args);
    if (first.kind === 'number') return this.onNumbers(op, type, args);

    // The type that holds the operands, the result, and any step between.
    const shifts = op === '<<' || op === '>>';
    const between: Range = shifts ? (isSmallShift(b) ? [0n, 1n << b![1]] : undefined) : op === '%' ? mirrored(a) : a;
    const wide = this.typeFor('bigint', hull(all, between, this.ranges.of(expression)));
    if (args.length === 1) return converted(`(${op === 'neg' ? '-' : op}${this.as(wide, first)})`, wide, type);
    // C++17 leaves a left shift of a negative value undefined.
    const text =
      op === '<<' && wide !== 'BigInt'
        ? `(${this.operand(wide, first)} * (${wide}(1) << ${this.operand(wide, args[1])}))`
        : this.infix(op, wide, args);
    return converted(text, wide, type);
  }

  private infix(op: string, type: CppType, [left, right]: readonly Expression[]): string {
    return `(${this.operand(type, left)} ${op} ${this.operand(type, right)})`;
  }

  private onNumbers(op: string, type: CppType, args: readonly Expression[]): string {
    const [a, b] = args;
    switch (op) {
      case '&':
      case '|':
      case '^':
      case 'Math.imul':
        return `i64(i32(${this.bits(a)} ${op === 'Math.imul' ? '*' : op} ${this.bits(b)}))`;
      case '~':
        return `i64(i32(~${this.bits(a)}))`;
      case '<<':
        return `i64(i32(${this.bits(a)} << (${this.bits(b)} & 31)))`;
      case '>>':
      case '>>>':
        return `i64(${op === '>>' ? 'i32' : 'u32'}(${this.bits(a)}) >> (${this.bits(b)} & 31))`;
      case 'neg':
        return `(-${this.as(type, a)})`;
      case 'Math.min':
      case 'Math.max':
        return `M${op.slice(6)}(${this.operand(type, a)}, ${this.operand(type, b)})`;
      case 'Math.abs':
        return type === 'f64' ? `__builtin_fabs(${this.print(a)})` : `i64(__builtin_llabs(${this.print(a)}))`;
      case 'Math.floor':
      case 'Math.ceil':
      case 'Math.trunc':
        return type === 'f64' ? `__builtin_${op.slice(5)}(${this.print(a)})` : this.print(a);
      default:
        return op === '%' && type === 'f64'
          ? `__builtin_fmod(${this.as(type, a)}, ${this.as(type, b)})`
          : this.infix(op, type, args);
    }
  }
}

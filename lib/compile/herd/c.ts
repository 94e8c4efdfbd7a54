// Threads written in C, with the functions of <stdatomic.h>. As in herd7, `*x` is a plain access.
import { naturalOrder, remember } from '../../collections';
import { failureOrderOf, loadOrders, memoryOrders, storeOrders, type MemoryOrder } from '../../define/orders';
import { scalars } from '../../define/scalars';
import type { Place } from '../../errors';
import { RoutineBuilder } from '../../program/builder';
import { apply, constant, not } from '../../program/expressions';
import { pointerTo } from '../../program/pointers';
import type { Expression, Local, UpdateOperation } from '../../program/program';
import { binary, convert, literal, precedence, truthValue, type Typed } from './c-expressions';
import { Dereferences } from './c-pointers';
import { INT, parseBaseType, parseStars, parseType, pointerType, toType, type CType } from './c-types';
import { TRAILER } from './condition';
import type { Dialect, Output, Source, ParsedThread } from './dialect';
import { limits, type Scanner } from './scanner';
import { isAddress } from './symbols';

const updates = new Map<string, UpdateOperation>([
  ['exchange', 'exchange'],
  ['fetch_add', 'fetchAdd'],
  ['fetch_sub', 'fetchSub'],
  ['fetch_and', 'fetchAnd'],
  ['fetch_or', 'fetchOr'],
  ['fetch_xor', 'fetchXor'],
]);

interface Assignable {
  read(): Typed;
  write(value: Typed): void;
}

class CThread implements ParsedThread {
  private readonly scanner: Scanner;
  private readonly code: RoutineBuilder;
  private readonly dereferences: Dereferences;
  private readonly parameters = new Map<string, Typed>();
  /** As in herd7, a register belongs to its whole thread, wherever it is declared, and starts at zero. */
  private readonly registers = new Map<string, Local>();
  private readonly loops: number[] = [];
  private statements = 0;

  constructor(
    private readonly source: Source,
    private readonly thread: number,
  ) {
    const scanner = (this.scanner = source.scanner);
    this.code = new RoutineBuilder(source.storage.locations);
    this.dereferences = new Dereferences(this.code, source.storage);
    scanner.expect('(');
    while (!scanner.accept(')')) {
      this.parameter();
      if (scanner.peek() !== ')') scanner.expect(',');
    }
    if (scanner.peek() !== '{') scanner.unexpected('`{`');
    scanner.inCode = true;
    this.statement();
    scanner.inCode = false;
  }

  private parameter(): void {
    const { scanner, symbols, storage } = this.source;
    const given = parseType(scanner)?.pointee ?? scanner.unexpected('a parameter such as `atomic_int* x`');
    const place = scanner.place();
    const variable = symbols.variable(undefined, scanner.name('the name of a location'), place);
    variable.declared ??= given;
    // Many files declare a location that holds an address as one of `int`.
    const holdsAddress = !given.pointee && (variable.declared.pointee || variable.initial.some(isAddress));
    const pointee = holdsAddress ? pointerType(variable.declared.pointee ?? INT) : given;
    const location = storage.locate(variable);
    const { type } = storage.locations[location];
    const [here, elsewhere] = [pointee.type, type].map((each) => scalars[each].bytes);
    if (here !== elsewhere)
      scanner.fail(
        `Mixed-size access: \`${variable.name}\` is accessed as ${here} bytes here, but has ${elsewhere}.`,
        'In C, access each location at one size.',
        place,
      );
    this.parameters.set(variable.name, {
      ...pointerType(pointee),
      value: constant(pointerTo(location)),
      origin: location,
    });
  }

  finish(outputs: readonly Output[]): ReturnType<ParsedThread['finish']> {
    const {
      code,
      source: { symbols, storage },
    } = this;
    code.at = undefined;
    for (const { variable, field } of outputs) {
      const value =
        this.registers.get(variable.name) ??
        this.scanner.fail(
          `P${this.thread} has no register \`${variable.name}\`.`,
          'Check its spelling.',
          variable.place,
        );
      code.emit({ kind: 'writeResult', field, value });
    }
    const prologue = code.nested(() => {
      for (const [name, local] of this.registers) {
        const { declared = INT, initial } = symbols.variable(this.thread, name);
        code.assign(local, constant(toType(declared.type, storage.valueOf(initial[0]))));
      }
    });
    code.statements.unshift(...prologue);
    this.dereferences.finish();
    return { routine: code.finish() };
  }

  /** The value as a variable of this type would hold it. */
  private fitted({ type, pointee, isWide }: CType, given: Typed): Expression {
    if (given.pointee && !pointee && scalars[type].bytes < 8)
      this.scanner.fail('An address does not fit here.', 'Declare what takes it as a pointer.', this.code.at);
    if (isWide && type === 'u64' && given.type[0] === 'i')
      this.code.check(apply('>=', convert('i64', given), constant(0n)), 'a value needs more than 64 bits');
    return convert(type, given);
  }

  private register(name: string, declared?: CType): Assignable {
    const variable = this.source.symbols.variable(this.thread, name);
    if (!this.registers.has(name)) variable.declared ??= variable.initial.some(isAddress) ? pointerType(INT) : declared;
    const type = variable.declared ?? INT;
    const local = remember(this.registers, name, () => this.code.local(scalars[type.type].kind, name));
    return {
      read: () => ({ ...type, value: local }),
      write: (value) => this.code.assign(local, this.fitted(type, value)),
    };
  }

  private pointer(parse = () => this.expression()): Typed {
    const place = this.scanner.place();
    const pointer = parse();
    return pointer.pointee
      ? pointer
      : this.scanner.fail('This is not a pointer.', 'Use a parameter, or declare it with `*`.', place);
  }

  private plain(pointer: Typed): Assignable {
    const { code, dereferences } = this;
    return {
      read: () => dereferences.through(pointer, (address) => code.load(address, 'plain')),
      write: (given) => {
        const value = { ...pointer.pointee!, value: this.fitted(pointer.pointee!, given) };
        dereferences.through(
          pointer,
          (address, type) => void code.emit({ kind: 'store', address, value: convert(type, value), order: 'plain' }),
        );
      },
    };
  }

  /** Reads `*p` or `p[i]`, if one comes next, and gives the address. */
  private dereferenced(): Typed | undefined {
    const { scanner } = this;
    if (scanner.accept('*')) return this.pointer(() => this.expression(precedence.length));
    if (!scanner.sees(/[A-Za-z_]\w*\s*\[/y)) return undefined;
    const array = this.pointer(() => this.named(scanner.place(), scanner.next()));
    scanner.expect('[');
    const cell = binary(this.code, '+', array, this.expression());
    scanner.expect(']');
    return cell;
  }

  private condition(): Expression {
    this.scanner.expect('(');
    const { value } = this.expression();
    this.scanner.expect(')');
    return apply('Boolean', value);
  }

  private statement(): void {
    const { scanner, code } = this;
    const inner = () => code.nested(() => scanner.nested(() => this.statement()));
    code.at = scanner.place();
    if (++this.statements > limits.statements)
      scanner.fail('The thread is too long.', `The limit is ${limits.statements} statements.`);
    if (scanner.accept(';')) return;
    if (scanner.accept('{')) {
      while (!scanner.accept('}')) scanner.nested(() => this.statement());
    } else if (scanner.accept('if')) {
      code.when(this.condition(), inner(), scanner.accept('else') ? inner() : []);
    } else if (scanner.sees(/(while|do)\b/y)) {
      const label = code.label();
      const test = () => code.nested(() => code.when(not(this.condition()), [{ kind: 'break', label }]));
      const trailingTest = () => (scanner.expect('while'), test());
      this.loops.push(label);
      code.emit({
        kind: 'loop',
        label,
        body: scanner.next() === 'while' ? [...test(), ...inner()] : [...inner(), ...trailingTest()],
      });
      this.loops.pop();
    } else if (this.loops.length > 0 && scanner.accept('break')) {
      code.emit({ kind: 'break', label: this.loops.at(-1)! });
    } else {
      this.simpleStatement();
      scanner.expect(';');
    }
  }

  private simpleStatement(): void {
    const { scanner } = this;
    const base = parseBaseType(scanner);
    if (base) {
      do {
        const type = parseStars(scanner, base);
        const register = this.register(scanner.name('the name of a register'), type);
        if (scanner.accept('=')) register.write(this.expression());
      } while (scanner.accept(','));
      return;
    }
    const assigns = (target: string) => scanner.sees(new RegExp(`${target}\\s*(?:[-+&|^]?=(?!=)|\\+\\+|--)`, 'y'));
    const pointer = this.dereferenced();
    if (pointer && !assigns('')) return void this.plain(pointer).read();
    if (!pointer && !assigns('[A-Za-z_]\\w*')) return void this.expression();
    if (!pointer && this.parameters.has(scanner.peek()))
      scanner.fail('Assigning to a parameter is not supported.', `To store through it, write \`*${scanner.peek()}\`.`);
    const target = pointer ? this.plain(pointer) : this.register(scanner.next());
    const operator = scanner.next();
    if (operator === '=') return target.write(this.expression());
    target.write(binary(this.code, operator[0], target.read(), operator[1] === '=' ? this.expression() : literal(1n)));
  }

  private expression(level = 0): Typed {
    const { scanner } = this;
    if (level === precedence.length) return scanner.nested(() => this.unary());
    const rest = (left: Typed): Typed => {
      if (!precedence[level].includes(scanner.peek())) return left;
      const operator = scanner.next();
      const right = () => this.expression(level + 1);
      const value = level < 2 ? this.shortCircuit(operator, left, right) : binary(this.code, operator, left, right());
      return scanner.nested(() => rest(value));
    };
    return rest(this.expression(level + 1));
  }

  private shortCircuit(operator: string, left: Typed, right: () => Typed): Typed {
    const { code } = this;
    const truth = code.local('boolean');
    code.assign(truth, apply('Boolean', left.value));
    code.when(
      operator === '&&' ? truth : not(truth),
      code.nested(() => code.assign(truth, apply('Boolean', right().value))),
    );
    return truthValue(truth);
  }

  private unary(): Typed {
    const { scanner, code } = this;
    const operand = () => this.expression(precedence.length);
    if (scanner.sees(/\d/y)) return literal(scanner.integer());
    if (scanner.accept('&')) return this.dereferenced() ?? scanner.unexpected('a cell such as `x[1]`');
    const pointer = this.dereferenced();
    if (pointer) return this.plain(pointer).read();
    if (scanner.accept('!')) return truthValue(not(operand().value));
    if (scanner.accept('-')) return binary(code, '-', literal(0n), operand());
    if (scanner.accept('~')) return binary(code, '^', literal(-1n), operand());
    if (scanner.accept('(')) {
      const type = parseType(scanner);
      const inner = type ? undefined : this.expression();
      scanner.expect(')');
      return inner ?? { ...type!, value: this.fitted(type!, operand()) };
    }
    const place = scanner.place();
    const name = scanner.name('an expression');
    if (scanner.accept('(')) {
      const value = this.call(name, place);
      scanner.expect(')');
      return value;
    }
    return this.named(place, name);
  }

  private named(place: Place, name: string): Typed {
    const { scanner, symbols } = this.source;
    if (['true', 'false', 'NULL'].includes(name)) return literal(name === 'true' ? 1n : 0n);
    if (this.registers.has(name) || symbols.variables.has(`${this.thread}:${name}`)) return this.register(name).read();
    if (this.parameters.has(name)) return this.parameters.get(name)!;
    return scanner.fail(
      `\`${name}\` is neither a register nor a supported construct.`,
      'Declare it, as in `int r0 = 0;`.',
      place,
    );
  }

  private order<O extends MemoryOrder>(allowed: readonly O[]): O {
    const place = this.scanner.place();
    const name = this.scanner.name('a memory order');
    const order = allowed.find((each) => name === `memory_order_${each}`);
    return (
      order ??
      this.scanner.fail(
        `\`${name}\` is not supported for this operation.`,
        `Use memory_order_${allowed.join(', memory_order_')}.`,
        place,
      )
    );
  }

  private call(name: string, place: Place): Typed {
    const { scanner, code } = this;
    const [, operation = '', explicit] = /^atomic_(\w+?)(_explicit)?$/.exec(name) ?? [];
    if (operation === 'thread_fence' || operation === 'signal_fence') {
      const order = this.order(memoryOrders);
      code.emit(operation === 'thread_fence' ? { kind: 'fence', order } : { kind: 'compilerFence' });
      return literal(0n);
    }
    if (!updates.has(operation) && !/^(load|store|compare_exchange_(strong|weak))$/.test(operation)) {
      scanner.fail(
        `\`${name}\` is not supported.`,
        'C tests may use the loads, stores, read-modify-writes and fences of <stdatomic.h>.',
        place,
      );
    }
    const pointer = this.pointer();
    const pointee = pointer.pointee!;
    const argument = <T>(parse: () => T) => (scanner.expect(','), parse());
    const operand = (): Typed => ({
      ...pointee,
      value: this.fitted(
        pointee,
        argument(() => this.expression()),
      ),
    });
    const orderAmong = <O extends MemoryOrder>(allowed: readonly O[], implicit: O) =>
      explicit ? argument(() => this.order(allowed)) : implicit;
    const through = this.dereferences.through.bind(this.dereferences, pointer);

    if (operation === 'load') {
      const order = orderAmong(loadOrders, 'seq_cst');
      return through((address) => code.load(address, order));
    }
    if (operation === 'store') {
      const [given, order] = [operand(), orderAmong(storeOrders, 'seq_cst')];
      return through((address, type) => void code.emit({ kind: 'store', address, value: convert(type, given), order }));
    }
    const update = updates.get(operation);
    if (update) {
      if (update !== 'exchange' && (pointee.pointee || pointee.isWide))
        scanner.fail(`\`${name}\` is not supported on this type.`, 'Use integers of at most 64 bits.', place);
      const [given, order] = [operand(), orderAmong(memoryOrders, 'seq_cst')];
      return through((address, type) => code.update(update, address, convert(type, given), { order }));
    }
    const slot = argument(() =>
      scanner.match(/&(?!\s*\w+\s*\[)/y) ? this.register(scanner.name()) : this.plain(this.pointer()),
    );
    const [expected, given, order] = [slot.read(), operand(), orderAmong(memoryOrders, 'seq_cst')];
    const manner = { order, failure: orderAmong(loadOrders, failureOrderOf(order)), weak: operation.endsWith('weak') };
    const stored = code.local('boolean');
    const seen = through((address, type) => {
      const done = code.compareExchange(address, convert(type, expected), convert(type, given), manner);
      code.assign(stored, done.stored);
      return done.seen;
    });
    code.when(
      not(stored),
      code.nested(() => slot.write(seen)),
    );
    return truthValue(stored);
  }
}

export const c: Dialect = {
  registers: { canonical: (text) => text, compare: naturalOrder },
  parseThreads(source) {
    const { scanner } = source;
    const threads: ParsedThread[] = [];
    do {
      scanner.checkThreads(threads.length + 1);
      scanner.accept('void');
      scanner.expect(`P${threads.length}`);
      threads.push(new CThread(source, threads.length));
    } while (!scanner.sees(TRAILER));
    return threads;
  },
};

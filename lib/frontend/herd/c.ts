// Threads written in C, with the functions of <stdatomic.h>. As in herd7, `*x` is a plain access.
import { naturalOrder, remember } from '../../collections';
import { failureOrderOf, loadOrders, memoryOrders, storeOrders, type MemoryOrder } from '../../define/orders';
import { scalars, type ScalarName } from '../../define/scalars';
import type { Place } from '../../errors';
import { addressOf, RoutineBuilder } from '../../program/builder';
import { apply, constant, not } from '../../program/expressions';
import type { Address, Expression, Local, UpdateOperation } from '../../program/program';
import { binary, convert, literal, precedence, truthValue, type Typed } from './c-expressions';
import { TRAILER } from './condition';
import type { Dialect, Output, Thread } from './dialect';
import { limits, type Scanner } from './scanner';
import { parseType, shownType, toType, type Symbols } from './symbols';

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

class CThread implements Thread {
  private readonly code: RoutineBuilder;
  private readonly pointers = new Map<string, Address>();
  /** As in herd7, a register belongs to its whole thread, wherever it is declared, and starts at zero. */
  private readonly registers = new Map<string, Local>();
  private readonly loops: number[] = [];
  private statements = 0;

  constructor(
    private readonly scanner: Scanner,
    private readonly symbols: Symbols,
    private readonly thread: number,
  ) {
    this.code = new RoutineBuilder(symbols.locations);
    scanner.expect('(');
    while (!scanner.accept(')')) {
      const type = parseType(scanner) ?? scanner.unexpected('a parameter such as `atomic_int* x`');
      scanner.expect('*');
      const place = scanner.place();
      const variable = symbols.variable(undefined, scanner.name('the name of a location'), place);
      variable.declared ??= type;
      this.pointers.set(variable.name, addressOf(symbols.access(variable.name, type, place)));
      if (scanner.peek() !== ')') scanner.expect(',');
    }
    if (scanner.peek() !== '{') scanner.unexpected('`{`');
    scanner.inCode = true;
    this.statement();
    scanner.inCode = false;
  }

  finish(outputs: readonly Output[]): ReturnType<Thread['finish']> {
    const { code } = this;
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
        const variable = this.symbols.variable(this.thread, name);
        if (typeof variable.initial === 'string')
          this.scanner.fail('A C register cannot hold an address.', 'Pass it as a parameter.', variable.place);
        code.assign(local, constant(toType(shownType(variable), variable.initial)));
      }
    });
    code.statements.unshift(...prologue);
    return { routine: code.finish() };
  }

  private register(name: string, declared?: ScalarName): Assignable {
    const variable = this.symbols.variable(this.thread, name);
    if (!this.registers.has(name)) variable.declared ??= declared;
    const type = shownType(variable);
    const local = remember(this.registers, name, () => this.code.local(scalars[type].kind, name));
    return { read: () => ({ type, value: local }), write: (value) => this.code.assign(local, convert(type, value)) };
  }

  private pointer(): Address {
    const place = this.scanner.place();
    const name = this.scanner.name('a pointer parameter');
    return (
      this.pointers.get(name) ??
      this.scanner.fail(`\`${name}\` is not a parameter of P${this.thread}.`, 'List it among the parameters.', place)
    );
  }

  private typeAt(address: Address): ScalarName {
    return this.symbols.locations[address.location].type;
  }

  private plain(address: Address): Assignable {
    const type = this.typeAt(address);
    return {
      read: () => ({ type, value: this.code.load(address, 'plain') }),
      write: (value) => this.code.emit({ kind: 'store', address, value: convert(type, value), order: 'plain' }),
    };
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
    const type = parseType(scanner);
    if (type) {
      do {
        if (scanner.peek() === '*')
          scanner.fail('A register that holds a pointer is not supported.', 'Use the parameter itself.');
        const register = this.register(scanner.name('the name of a register'), type);
        if (scanner.accept('=')) register.write(this.expression());
      } while (scanner.accept(','));
      return;
    }
    if (!scanner.sees(/\*?\s*[A-Za-z_]\w*\s*(?:[-+&|^]?=(?!=)|\+\+|--)/y)) return void this.expression();
    if (this.pointers.has(scanner.peek()))
      scanner.fail('Assigning to a pointer is not supported.', `To store through it, write \`*${scanner.peek()}\`.`);
    const target = scanner.accept('*') ? this.plain(this.pointer()) : this.register(scanner.next());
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
    if (scanner.accept('*')) return this.plain(this.pointer()).read();
    if (scanner.accept('!')) return truthValue(not(operand().value));
    if (scanner.accept('-')) return binary(code, '-', literal(0n), operand());
    if (scanner.accept('~')) return binary(code, '^', literal(-1n), operand());
    if (scanner.accept('(')) {
      const type = parseType(scanner);
      const inner = type ? undefined : this.expression();
      scanner.expect(')');
      return inner ?? { type: type!, value: convert(type!, operand()) };
    }
    const place = scanner.place();
    const name = scanner.name('an expression');
    if (scanner.accept('(')) {
      const value = this.call(name, place);
      scanner.expect(')');
      return value;
    }
    if (name === 'true' || name === 'false') return literal(name === 'true' ? 1n : 0n);
    if (this.registers.has(name) || this.symbols.variables.has(`${this.thread}:${name}`))
      return this.register(name).read();
    if (this.pointers.has(name))
      scanner.fail(
        `The pointer \`${name}\` is used as a value, which is not supported.`,
        `To load through it, write \`*${name}\`.`,
        place,
      );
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
    const address = this.pointer();
    const type = this.typeAt(address);
    const argument = <T>(parse: () => T) => (scanner.expect(','), parse());
    const operand = () =>
      convert(
        type,
        argument(() => this.expression()),
      );
    const order = <O extends MemoryOrder>(allowed: readonly O[], implicit: O) =>
      explicit ? argument(() => this.order(allowed)) : implicit;

    if (operation === 'load') return { type, value: code.load(address, order(loadOrders, 'seq_cst')) };
    if (operation === 'store') {
      code.emit({ kind: 'store', address, value: operand(), order: order(storeOrders, 'seq_cst') });
      return literal(0n);
    }
    const [target, update] = [code.localFor(address), updates.get(operation)];
    if (update)
      return {
        type,
        value: code.update(update, address, operand(), { target, order: order(memoryOrders, 'seq_cst') }),
      };
    const slot = argument(() => (scanner.accept('&') ? this.register(scanner.name()) : this.plain(this.pointer())));
    const [expected, value, success] = [convert(type, slot.read()), operand(), order(memoryOrders, 'seq_cst')];
    const { stored } = code.compareExchange(address, expected, value, {
      target,
      order: success,
      failure: order(loadOrders, failureOrderOf(success)),
      weak: operation.endsWith('weak'),
    });
    code.when(
      not(stored),
      code.nested(() => slot.write({ type, value: target })),
    );
    return truthValue(stored);
  }
}

export const c: Dialect = {
  registers: { canonical: (text) => text, compare: naturalOrder },
  parseThreads(scanner, symbols) {
    const threads: Thread[] = [];
    do {
      scanner.checkThreads(threads.length + 1);
      scanner.accept('void');
      scanner.expect(`P${threads.length}`);
      threads.push(new CThread(scanner, symbols, threads.length));
    } while (!scanner.sees(TRAILER));
    return threads;
  },
};

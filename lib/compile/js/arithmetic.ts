// The built-in functions of numbers: those of Math, Number and BigInt.
import type { Node } from 'acorn';
import { evaluate } from '../../program/evaluate';
import { apply, constant, wrapped } from '../../program/expressions';
import type { Expression, Operator } from '../../program/program';
import { choose } from './branching';
import { testOption } from './choices';
import { checkCount, type Context } from './context';
import { computed, meaningOf, type Meaning } from './meanings';
import { both, numeric, refuseLoose } from './operators';

function truncateBigInt(context: Context, node: Node, name: string, [width, value]: Expression[]): Expression {
  const bits = width.op === 'const' ? evaluate(width, []) : undefined;
  if (typeof bits !== 'number' || !Number.isInteger(bits) || bits < 1 || bits > 512 || value.kind !== 'bigint') {
    context.refuse(node, `${name}() needs a constant width from 1 to 512, and a bigint.`, `Write \`${name}(64, x)\`.`);
  }
  const mask = constant((1n << BigInt(bits)) - 1n);
  if (name === 'BigInt.asUintN') return apply('&', value, mask);
  const sign = constant(1n << BigInt(bits - 1));
  return apply('-', apply('^', apply('&', value, mask), sign), sign);
}

const isWhole = (x: Expression) => apply('===', apply('%', x, constant(1)), constant(0));

/** None of these converts its argument. */
const numberTests: Record<string, (x: Expression) => Expression> = {
  'Number.isNaN': (x) => apply('!==', x, x),
  'Number.isFinite': (x) => apply('<', apply('Math.abs', x), constant(Infinity)),
  'Number.isInteger': isWhole,
  'Number.isSafeInteger': (x) => both(isWhole(x), apply('<=', apply('Math.abs', x), constant(Number.MAX_SAFE_INTEGER))),
};

type Pick = (condition: Expression, first: Expression, second: Expression) => Expression;

/** Functions for which programs have no operator, in terms of those that they have. */
const derived: Record<string, (x: Expression, pick: Pick) => Expression> = {
  'Math.fround': (x) => wrapped('f32', x),
  'Math.sign': (x, pick) =>
    pick(apply('>', x, constant(0)), constant(1), pick(apply('<', x, constant(0)), constant(-1), x)),
  'Math.round': (x, pick) =>
    pick(
      apply('>=', apply('-', x, apply('Math.floor', x)), constant(0.5)),
      apply('Math.ceil', x),
      apply('Math.floor', x),
    ),
  'Math.clz32': (x) =>
    Array.from({ length: 32 }, (_, bits) => numeric(apply('===', apply('>>>', x, constant(bits)), constant(0)))).reduce(
      (a, b) => apply('+', a, b),
    ),
};

/** The least and most arguments of those that are operators. */
const operators: Record<string, readonly [number, number]> = {
  'Math.abs': [1, 1],
  'Math.floor': [1, 1],
  'Math.ceil': [1, 1],
  'Math.trunc': [1, 1],
  'Math.imul': [2, 2],
  'Math.min': [1, 64],
  'Math.max': [1, 64],
};

function lowerMath(context: Context, node: Node, name: string, meanings: readonly Meaning[]): Meaning {
  const args = meanings.map((meaning) => numeric(context.valueOf(node, meaning).value));
  if (args.some(({ kind }) => kind === 'bigint'))
    context.refuse(node, `${name}() throws on a bigint.`, 'Convert it with Number().');
  if (name in operators) {
    checkCount(context, node, name, meanings, ...operators[name]);
    const operator = name as Operator;
    return computed(operators[name][1] === 1 ? apply(operator, args[0]) : args.reduce((a, b) => apply(operator, a, b)));
  }
  if (name in derived) {
    checkCount(context, node, name, meanings, 1, 1);
    const pick: Pick = (condition, first, second) =>
      context.valueOf(
        node,
        choose(
          context,
          node,
          condition,
          () => computed(first),
          () => computed(second),
        ),
      ).value;
    return computed(derived[name](context.code.hold(args[0]), pick));
  }
  if (name === 'Math.random') context.refuse(node, '`Math.random()` cannot be used inside a litmus() actor.');
  const constants = args.map((arg) =>
    arg.op === 'const'
      ? arg.value
      : context.refuse(node, `\`${name}()\` takes only constants, since C++ and JavaScript may round it differently.`),
  );
  return meaningOf(Reflect.apply(Reflect.get(Math, name.slice('Math.'.length)) as () => number, Math, constants));
}

/** Undefined if `name` is no function of numbers. */
export function lowerArithmetic(
  context: Context,
  node: Node,
  name: string,
  meanings: readonly Meaning[],
): Meaning | undefined {
  if (name.startsWith('Math.')) return lowerMath(context, node, name, meanings);
  if (name in numberTests) {
    checkCount(context, node, name, meanings, 1, 1);
    const test = (meaning: Meaning): Expression => {
      if (meaning.is === 'cell') context.valueOf(node, meaning);
      if (meaning.is !== 'value' || meaning.value.kind !== 'number') return constant(false);
      return meaning.loose ? refuseLoose(context, node, 'The argument') : numberTests[name](meaning.value);
    };
    return computed(meanings[0].is === 'choice' ? testOption(meanings[0], test) : test(meanings[0]));
  }
  if (!/^(Number|BigInt(\.as(Ui|I)ntN)?)$/.test(name)) return undefined;
  const count = name.includes('.') ? 2 : 1;
  checkCount(context, node, name, meanings, count, count);
  const args = meanings.map((meaning) => context.valueOf(node, meaning).value);
  if (count === 2) return computed(truncateBigInt(context, node, name, args));
  if (name === 'BigInt' && args[0].kind === 'number') {
    context.mark(node);
    context.code.check(isWhole(args[0]), 'BigInt() was given a number that is not whole');
  }
  return computed(apply(name as Operator, args[0]));
}

// Things that are chosen while an actor runs, and are not all numbers: a cell, a record, or `null` beside a number.
//
// A choice has a number that says which option holds, and locals for what each option carries. A variable's options
// must be known where it is declared, so a body is lowered again each time that one more is found.
import type { Node } from 'acorn';
import { remember } from '../../collections';
import { RoutineBuilder } from '../../program/builder';
import { apply, constant } from '../../program/expressions';
import type { Expression, Local, Statement } from '../../program/program';
import { LoweringFacts, nothing, type Choice, type LocalRecord, type Meaning } from './meanings';

/** The part of a lowering's context that choices need. */
interface ChoiceContext {
  readonly code: RoutineBuilder;
  readonly facts: LoweringFacts;
  readonly loops: number;
  changingLocal(kind: Local['kind'], name: string): Local;
  conditionally(fill: () => void): Statement[];
  mark(node: Node): void;
  refuse(node: Node, what: string, advice?: string): never;
  settle<M extends Meaning>(meaning: M): M;
}

const MOST_OPTIONS = 64;
const ZEROS = { number: 0, bigint: 0n, boolean: false };

export const optionsOf = (meaning: Meaning): readonly Meaning[] =>
  meaning.is === 'choice' ? meaning.options : [meaning];
export const isNullish = (meaning: Meaning): boolean => meaning.is === 'static' && (meaning.value ?? null) === null;

/** Equal for meanings that the same locals can hold. */
export function shapeOf(context: ChoiceContext, meaning: Meaning): string {
  const idOf = (value: unknown) => remember(context.facts.ids, value, () => context.facts.ids.size);
  switch (meaning.is) {
    case 'value':
      return `${meaning.value.kind} ${Boolean(meaning.loose)}`;
    case 'cell':
      return `cell ${meaning.address.location}`;
    case 'shared':
      return `shared ${meaning.path}`;
    case 'static':
      return `static ${idOf(meaning.value)}`;
    case 'choice':
      return meaning.options
        .map((option) => shapeOf(context, option))
        .sort()
        .join('|');
    case 'record':
      return `${idOf(meaning.prototype)} {${[...meaning.fields].map(([name, field]) => `${name}: ${shapeOf(context, field.meaning!)}`).join()}}`;
    case 'closure':
      return `closure ${idOf(meaning.node)}`;
    case 'tool':
      return meaning.name;
    default:
      return meaning.is;
  }
}

/** The same meaning, with each run-time value in it replaced. */
export function mapValues(meaning: Meaning, change: (value: Expression) => Expression): Meaning {
  switch (meaning.is) {
    case 'value':
      return { ...meaning, value: change(meaning.value) };
    case 'cell':
      return { is: 'cell', address: { ...meaning.address, index: change(meaning.address.index) } };
    case 'shared':
      return { ...meaning, index: change(meaning.index) };
    case 'choice':
      return {
        is: 'choice',
        selector: change(meaning.selector),
        options: meaning.options.map((option) => mapValues(option, change)),
      };
    case 'record': {
      const fields = [...meaning.fields].map(
        ([name, field]) =>
          [name, { ...field, mutable: false, isChoice: false, meaning: mapValues(field.meaning!, change) }] as const,
      );
      return { ...meaning, fields: new Map(fields), isCopy: true, isShared: true };
    }
    default:
      return meaning;
  }
}

/** Locals that can hold any of these. */
export function holderFor(context: ChoiceContext, node: Node, meanings: readonly Meaning[], changes: boolean): Meaning {
  const distinct = [
    ...new Map(meanings.flatMap(optionsOf).map((option) => [shapeOf(context, option), option])).values(),
  ];
  if (distinct.length > MOST_OPTIONS)
    context.refuse(node, `This may be any of more than ${MOST_OPTIONS} different kinds of thing.`);
  const fresh = ({ kind }: Pick<Expression, 'kind'>) => {
    const local = changes ? context.changingLocal(kind, '') : context.code.local(kind);
    context.code.assign(local, constant(ZEROS[kind]));
    return local;
  };
  const options = distinct.map((option) => mapValues(option, fresh));
  return options.length === 1 ? options[0] : { is: 'choice', selector: fresh({ kind: 'number' }), options };
}

/** A record that is chosen at run time is copied, so from then on neither it nor the copy may change. */
function share(context: ChoiceContext, node: Node, record: LocalRecord): void {
  if (record.hasChanged && record.loops < context.loops) refuseChange(context, node);
  record.isShared = true;
}

export function refuseChange(context: ChoiceContext, node: Node): never {
  return context.refuse(
    node,
    'A record that is chosen at run time, or held in a variable that changes, cannot itself be changed.',
    'Make a new record, or use stress() and `weakmem check`.',
  );
}

export function copyInto(context: ChoiceContext, node: Node, holder: Meaning, source: Meaning): void {
  const { code } = context;
  if (source.is === 'choice')
    return source.options.forEach((option, at) =>
      code.when(
        isOption(source, at),
        code.nested(() => copyInto(context, node, holder, option)),
      ),
    );
  if (holder.is === 'choice') {
    const at = holder.options.findIndex((option) => shapeOf(context, option) === shapeOf(context, source));
    copyInto(context, node, holder.options[at], source);
    return code.assign(holder.selector as Local, constant(at));
  }
  // A private method sees no variable of the body's, so every copy of it is alike.
  if (source.is === 'closure' && (source.outer.scopes.length > 0 || source.node.type === 'ArrowFunctionExpression'))
    context.refuse(node, 'A nested function cannot be chosen at run time.', 'Use `if` around the call.');
  if (holder.is === 'value' && source.is === 'value') code.assign(holder.value as Local, source.value);
  if (holder.is === 'cell' && source.is === 'cell') code.assign(holder.address.index as Local, source.address.index);
  if (holder.is === 'shared' && source.is === 'shared') code.assign(holder.index as Local, source.index);
  if (holder.is !== 'record' || source.is !== 'record') return;
  share(context, node, source);
  for (const [name, field] of holder.fields) copyInto(context, node, field.meaning!, source.fields.get(name)!.meaning!);
}

const isOption = ({ selector }: Choice, at: number) => apply('===', selector, constant(at));

export type Branch = readonly [condition: Expression, lower: () => Meaning | undefined];

/** Lowers branches of which exactly one runs, and gives what that one gave. A branch that gives undefined never ends. */
export function merge(context: ChoiceContext, node: Node, branches: readonly Branch[]): Meaning {
  const { code } = context;
  const results: (Meaning | undefined)[] = [];
  const blocks: Statement[][] = branches.map(([, lower]) => context.conditionally(() => results.push(lower())));
  const given = results.filter((result) => result !== undefined);
  const holder = given.length > 0 ? holderFor(context, node, given, false) : nothing;
  results.forEach((result, at) => {
    code.when(branches[at][0], [
      ...blocks[at],
      ...code.nested(() => result && copyInto(context, node, holder, result)),
    ]);
  });
  return holder;
}

/** Does something with whichever option holds. */
export function forEachOption(
  context: ChoiceContext,
  node: Node,
  meaning: Meaning,
  use: (option: Meaning) => Meaning | undefined,
): Meaning {
  if (meaning.is !== 'choice') return use(meaning) ?? nothing;
  const choice = context.settle(meaning);
  return merge(
    context,
    node,
    choice.options.map((option, at) => [isOption(choice, at), () => use(option)]),
  );
}

export const isObject = (meaning: Meaning): boolean =>
  meaning.is === 'static' ? Object(meaning.value) === meaning.value : meaning.is !== 'value';

/** The same, where an option that does not fit is a fault. If none fits, `use` meets them, and says what is wrong. */
export function forEachPresent(
  context: ChoiceContext,
  node: Node,
  meaning: Meaning,
  use: (option: Meaning) => Meaning,
  fits = isObject,
): Meaning {
  if (meaning.is !== 'choice') return use(meaning);
  const someFit = meaning.options.some(fits);
  return forEachOption(context, node, meaning, (option) => {
    if (!isNullish(option) && (fits(option) || !someFit)) return use(option);
    context.mark(node);
    const problem = isNullish(option) ? 'null or undefined was used as a value' : 'a value of the wrong type was used';
    return void context.code.check(constant(false), problem);
  });
}

/** A test of whichever option holds, as one expression. */
export function testOption(choice: Choice, test: (option: Meaning) => Expression): Expression {
  const cases = choice.options.map((option, at) =>
    apply('&', apply('Number', isOption(choice, at)), apply('Number', test(option))),
  );
  return apply(
    'Boolean',
    cases.reduce((a, b) => apply('|', a, b)),
  );
}

// Which statements a language's model lets a compiler exchange. The rules for C++ are those that Vafeiadis et al.
// (POPL 2015) and Lahav et al. (PLDI 2017) prove sound; JavaScript's follow from its atomics all being seq_cst.
import { remember } from '../../collections';
import { acquires, releases } from '../../define/orders';
import type { AccessStatement, Address, Statement } from '../../program/program';
import { isAccess, statementsIn, targetsOf, usesOf } from '../../program/walk';

export type Language = 'cpp' | 'js';

export function mayAlias({ location, index }: Address, other: Address): boolean {
  return (
    location === other.location &&
    (index.op !== 'const' || other.index.op !== 'const' || index.value === other.index.value)
  );
}

/** Nothing after such an access may move before it. */
export const isAcquiring = (access: AccessStatement): boolean =>
  access.kind !== 'store' &&
  (acquires(access.order) || (access.kind === 'compareExchange' && acquires(access.failure)));

const isReleasing = (access: AccessStatement) => access.kind !== 'load' && releases(access.order);

function accessesCommute(first: AccessStatement, second: AccessStatement, language: Language): boolean {
  // JavaScript's plain reads are not coherent, so even two of one cell may trade places.
  if (mayAlias(first.address, second.address))
    return language === 'js' && [first, second].every(({ kind, order }) => kind === 'load' && order === 'plain');
  const sequential = (access: AccessStatement) =>
    access.order === 'seq_cst' || (access.kind === 'compareExchange' && access.failure === 'seq_cst');
  return !isAcquiring(first) && !isReleasing(second) && !(sequential(first) && sequential(second));
}

/** All that decides what a statement may pass. */
interface Summary {
  /** It stays put and lets nothing pass: it fences, may never end, or jumps out. */
  readonly isBarrier: boolean;
  readonly accesses: readonly AccessStatement[];
  readonly assigns: ReadonlySet<number>;
  readonly touches: readonly number[];
}

function summarise(statement: Statement): Summary {
  const inside = statementsIn([statement]);
  const labels = inside.flatMap((each) => (each.kind === 'block' ? each.label : []));
  const idsOf = (select: typeof usesOf) => inside.flatMap(select).map(({ id }) => id);
  return {
    isBarrier: inside.some(
      (each) =>
        ['fence', 'compilerFence', 'loop', 'wake'].includes(each.kind) ||
        ('label' in each && !labels.includes(each.label)),
    ),
    accesses: inside.filter(isAccess),
    // A check counts as assigning what it tests, which keeps an access behind the check of its index.
    assigns: new Set(idsOf((each) => (each.kind === 'check' ? usesOf(each) : targetsOf(each)))),
    touches: [...idsOf(usesOf), ...idsOf(targetsOf)],
  };
}

const summaries = new WeakMap<Statement, Summary>();
const summaryOf = (statement: Statement) => remember(summaries, statement, () => summarise(statement));
const disturbs = ({ assigns }: Summary, { touches }: Summary) => touches.some((id) => assigns.has(id));

export const accessesIn = (statement: Statement): readonly AccessStatement[] => summaryOf(statement).accesses;

export const hasAccess = (statement: Statement): boolean => summaryOf(statement).accesses.length > 0;

/** Whether `first; second` may become `second; first`. */
export function commute(first: Statement, second: Statement, language: Language): boolean {
  const [a, b] = [summaryOf(first), summaryOf(second)];
  if (a.isBarrier || b.isBarrier || disturbs(a, b) || disturbs(b, a)) return false;
  return a.accesses.every((earlier) => b.accesses.every((later) => accessesCommute(earlier, later, language)));
}

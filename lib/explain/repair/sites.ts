// The places where an order can be changed or a fence put. One site is one piece of source.
import { architectures } from '../../architectures';
import { groupBy } from '../../collections';
import type { ModelName } from '../../define/models';
import { failureOrderOf, type MemoryOrder } from '../../define/orders';
import type { Place } from '../../errors';
import { constant } from '../../program/expressions';
import type { Program, Statement, StatementOf } from '../../program/program';
import { isAccess, rewrite, statementsIn } from '../../program/walk';
import { covers, type Level } from '../levels';
import type { Edit } from './edits';

export type Ordered = Extract<Statement, { order: unknown }>;

/** One order of one statement. With `both`, the failure order is not written, and follows from the other. */
export interface OrderSlot {
  readonly statement: Ordered;
  readonly field: 'order' | 'failure' | 'both';
}

export interface Site {
  /** With `update`, a load becomes a read-modify-write that changes nothing. That always reads the newest value. */
  readonly kind: 'order' | 'new fence' | 'update';
  /** Several where a helper is inlined more than once, or a constant has many uses, in this test or in others. */
  readonly slots: readonly OrderSlot[];
  readonly place?: Place;
  readonly written: Level;
  /** What it may be, weakest first. */
  readonly levels: readonly Level[];
  /** Set where the order is written apart from its uses. */
  readonly isShared?: boolean;
  /** Absent where no way is known to write the change. */
  readonly spell?: (level: Level, choices: Choices) => readonly Edit[];
}

export type Choices = ReadonlyMap<Site, Level>;

export const orderedIn = ({ actors }: Program): Ordered[] =>
  actors
    .flatMap(({ body }) => statementsIn(body))
    .filter((statement): statement is Ordered => 'order' in statement && !('barrier' in statement && statement.barrier))
    .filter(({ partOf, hasGivenOrder }) => !partOf || hasGivenOrder);

/** The statements that came from each piece of source. */
export const bySource = (statements: readonly Ordered[]): Ordered[][] => [
  ...groupBy(statements, (statement) =>
    statement.at ? JSON.stringify([statement.at, statement.kind]) : statement,
  ).values(),
];

export interface SiteLanguage {
  readonly model: ModelName;
  readonly assembly?: Program['assembly'];
}

function levelsFor(kind: Statement['kind'], { assembly, model }: SiteLanguage): Level[] {
  const fence = kind === 'fence';
  if (model === 'js') return [fence ? 'none' : 'plain', 'seq_cst'];
  if (assembly) {
    const { instructions } = architectures[assembly.arch];
    const orders = Object.keys(instructions[fence || kind === 'load' || kind === 'store' ? kind : 'update']) as Level[];
    return fence ? ['none', ...orders] : orders;
  }
  if (fence) return ['none', 'acquire', 'release', 'acq_rel', 'seq_cst'];
  const halves: Level[] =
    kind === 'load' ? ['acquire'] : kind === 'store' ? ['release'] : ['acquire', 'release', 'acq_rel'];
  return ['relaxed', ...halves, 'seq_cst'];
}

export const orderIn = ({ statement, field }: OrderSlot): Level =>
  field === 'failure' && statement.kind === 'compareExchange' ? statement.failure : statement.order;

/** The site of slots that all have one order. It may take the levels that suit every one of them. */
export function orderSite(slots: readonly OrderSlot[], dialect: SiteLanguage, rest: Partial<Site> = {}): Site {
  // An order that several statements share cannot be `none`, and to a fence 'relaxed' means as much.
  const levelsOf = ({ statement, field }: OrderSlot) =>
    levelsFor(field === 'failure' ? 'load' : statement.kind, dialect).map((level) =>
      rest.isShared && level === 'none' && dialect.model !== 'js' ? 'relaxed' : level,
    );
  const order = orderIn(slots[0]);
  return {
    kind: 'order',
    slots,
    place: slots[0].statement.at,
    // In JavaScript an atomic access of any order is already seq_cst.
    written: dialect.model === 'js' && order !== 'plain' ? 'seq_cst' : order,
    levels: levelsOf(slots[0]).filter(
      (level) => !(rest.isShared && level === 'none') && slots.every((slot) => levelsOf(slot).includes(level)),
    ),
    ...rest,
  };
}

export function fenceSites(statements: readonly Ordered[], dialect: SiteLanguage, spell?: Site['spell']): Site[] {
  if (!isAccess(statements[0])) return [];
  const slots = statements.map((statement): OrderSlot => ({ statement, field: 'order' }));
  return [
    { kind: 'new fence', slots, place: statements[0].at, written: 'none', levels: levelsFor('fence', dialect), spell },
  ];
}

export function updateSite(statements: readonly Ordered[], dialect: SiteLanguage, spell: Site['spell']): Site {
  const slots = statements.map((statement): OrderSlot => ({ statement, field: 'order' }));
  const levels = levelsFor('update', dialect).filter((level) => statements.every(({ order }) => covers(level, order)));
  return { kind: 'update', slots, place: statements[0].at, written: 'none', levels, spell };
}

function asUpdate(load: StatementOf<'load'>, order: MemoryOrder): Statement {
  const value = constant({ number: 0, bigint: 0n, boolean: false }[load.target.kind]);
  return { ...load, kind: 'update', operation: 'fetchOr', value, order };
}

/** The program with the chosen orders, and with the chosen fences before their accesses. */
export function applyChoices(program: Program, choices: Choices): Program {
  const changes = groupBy(
    [...choices].flatMap(([site, level]) =>
      level === site.written ? [] : site.slots.map((slot) => ({ ...slot, site, level })),
    ),
    ({ statement }) => statement as Statement,
  );
  function change(original: Statement): Statement[] {
    let statement: Statement | undefined = original;
    const before: Statement[] = [];
    const own = changes.get(original) ?? [];
    const update = own.find(({ site }) => site.kind === 'update');
    if (update) statement = asUpdate(original as StatementOf<'load'>, update.level as MemoryOrder);
    for (const { site, field, level } of own) {
      const order = level as MemoryOrder;
      if (site.kind === 'new fence') before.push({ kind: 'fence', order, at: original.at });
      else if (update) continue;
      else if (level === 'none') statement = undefined;
      else if (field === 'both') statement = { ...statement, order, failure: failureOrderOf(order) } as Statement;
      else statement = { ...statement, [field]: order } as Statement;
    }
    return statement ? [...before, statement] : before;
  }
  return { ...program, actors: program.actors.map((actor) => ({ ...actor, body: rewrite(actor.body, change) })) };
}

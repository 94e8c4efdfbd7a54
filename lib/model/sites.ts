// The places in a program where an order can be changed or a fence put.
import { groupBy } from '../collections';
import { acquires, failureOrderOf, releases, type AccessMode, type MemoryOrder } from '../define/orders';
import type { Place } from '../errors';
import type { Program, Statement } from '../program/program';
import { isAccess, rewrite, statementsIn } from '../program/walk';
import type { ModelName } from './models';

/** A site's order, or `none` where there is no fence. */
export type Level = AccessMode | 'none';

export interface Site {
  readonly kind: 'order' | 'new fence';
  /** One piece of source, which is several statements where a helper is inlined more than once. */
  readonly statements: readonly Statement[];
  readonly place?: Place;
  readonly actors: readonly number[];
  readonly written: Level;
  /** What it may be, weakest first. */
  readonly levels: readonly Level[];
}

export type Choices = ReadonlyMap<Site, Level>;

export const strengths: Record<Level, number> = {
  none: 0,
  plain: 0,
  relaxed: 1,
  acquire: 2,
  release: 2,
  acq_rel: 3,
  seq_cst: 5,
};

/** Whether `level` promises all that `other` does. */
export function covers(level: Level, other: Level): boolean {
  if (level === 'none' || other === 'none') return other === 'none';
  return (
    strengths[level] >= strengths[other] &&
    (acquires(level) || !acquires(other)) &&
    (releases(level) || !releases(other))
  );
}

function levelsFor(kind: Statement['kind'], { assembly }: Program, model: ModelName): Level[] {
  const fence = kind === 'fence';
  if (model === 'js') return [fence ? 'none' : 'plain', 'seq_cst'];
  if (assembly?.arch === 'x64') return fence ? ['none', 'seq_cst'] : [];
  if (fence) return assembly ? ['none', 'acquire', 'seq_cst'] : ['none', 'acquire', 'release', 'acq_rel', 'seq_cst'];
  const halves: Level[] =
    kind === 'load' ? ['acquire'] : kind === 'store' ? ['release'] : ['acquire', 'release', 'acq_rel'];
  return ['relaxed', ...halves, ...(assembly ? [] : ['seq_cst' as const])];
}

export function sitesOf(program: Program, model: ModelName): Site[] {
  const ordered = program.actors.flatMap(({ body }, actor) =>
    statementsIn(body).flatMap((statement) =>
      'order' in statement && !('barrier' in statement && statement.barrier) ? [{ statement, actor }] : [],
    ),
  );
  const groups = groupBy(ordered, ({ statement }) =>
    statement.at ? JSON.stringify([statement.at, statement.kind, statement.order]) : statement,
  );
  return [...groups.values()].flatMap((group) => {
    const [{ statement }] = group;
    const common = {
      statements: group.map((each) => each.statement),
      place: statement.at,
      actors: [...new Set(group.map(({ actor }) => actor))],
    };
    // In JavaScript an atomic access of any order is already seq_cst.
    const written = model === 'js' && statement.order !== 'plain' ? 'seq_cst' : statement.order;
    const own: Site = { ...common, kind: 'order', written, levels: levelsFor(statement.kind, program, model) };
    return isAccess(statement)
      ? [own, { ...common, kind: 'new fence', written: 'none', levels: levelsFor('fence', program, model) }]
      : [own];
  });
}

/** The program with the chosen orders, and with the chosen fences before their accesses. */
export function applyChoices(program: Program, choices: Choices): Program {
  const change = (statement: Statement): Statement[] => {
    const levelAt = (kind: Site['kind']) =>
      [...choices].find(([site]) => site.kind === kind && site.statements.includes(statement))?.[1];
    const [order, fence = 'none'] = [levelAt('order'), levelAt('new fence')];
    const before: Statement[] =
      fence === 'none' ? [] : [{ kind: 'fence', order: fence as MemoryOrder, at: statement.at }];
    if (!order || order === 'none') return order ? before : [...before, statement];
    const failure = statement.kind === 'compareExchange' ? { failure: failureOrderOf(order as MemoryOrder) } : {};
    return [...before, { ...statement, order, ...failure } as Statement];
  };
  return { ...program, actors: program.actors.map((actor) => ({ ...actor, body: rewrite(actor.body, change) })) };
}

// Seeded transformations of a program, each of which an optimising compiler would be allowed to make.
import { protocolOf } from '../../define/protocols';
import type { AccessStatement, Block, Local, Program, Routine, Statement, StatementOf } from '../../program/program';
import { isAccess, mapChildren, rewrite, statementsIn } from '../../program/walk';
import type { Random } from '../../random';
import { accessesIn, commute, hasAccess, isAcquiring, mayAlias, type Language } from './legality';

type Load = StatementOf<'load'>;

const isFixedPlainLoad = (statement: Statement): statement is Load =>
  statement.kind === 'load' && statement.order === 'plain' && statement.address.index.op === 'const';

/** Whether a value read by `load` before these statements is still a value that it may read after them. */
function staysValid(load: Load, across: Block): boolean {
  const disturbs = (access: AccessStatement) =>
    isAcquiring(access) || (mayAlias(load.address, access.address) && !isFixedPlainLoad(access));
  return statementsIn(across).every((each) =>
    isAccess(each) ? !disturbs(each) : each.kind !== 'fence' && each.kind !== 'compilerFence',
  );
}

class Shuffler {
  private readonly locals: string[];

  constructor(
    private readonly routine: Routine,
    private readonly language: Language,
    private readonly hoistsFromLoops: boolean,
    private readonly random: Random,
  ) {
    this.locals = [...routine.locals];
  }

  shuffled(): Routine {
    return { body: this.block(this.routine.body), locals: this.locals };
  }

  private block(block: Block): Block {
    if (!block.some(hasAccess)) return block;
    const changed = this.reorder(
      this.readEarly(block).map((statement) => mapChildren(statement, (child) => this.block(child))),
    );
    // What is known of a statement is kept by its identity.
    return changed.length === block.length && changed.every((statement, at) => statement === block[at])
      ? block
      : changed;
  }

  /**
   * Reads a plain cell once, ahead of a run of statements, and gives that value to every plain load of it there.
   * That merges repeated loads, and hoists loads out of branches and loops.
   */
  private readEarly(block: Block): Block {
    const { random } = this;
    const starts = block.flatMap((statement, at) =>
      accessesIn(statement)
        .filter(isFixedPlainLoad)
        .map((load) => ({ load, at })),
    );
    if (starts.length === 0 || !random.chance(this.hoistsFromLoops ? 0.7 : 0.3)) return block;
    const { load, at } = random.pick(starts);
    // Outside a termination test, a hoisted spin loop would only hang.
    const passable = (statement: Statement) =>
      staysValid(load, [statement]) &&
      (this.hoistsFromLoops || statementsIn([statement]).every(({ kind }) => kind !== 'loop'));
    let end = at;
    while (end < block.length && passable(block[end])) end++;
    const same = (statement: Statement): statement is Load =>
      isFixedPlainLoad(statement) && mayAlias(statement.address, load.address);
    const span = block.slice(at, end);
    const served = statementsIn(span).filter(same);
    if (served.length === 0 || (served.length === 1 && served[0] === span[0])) return block;
    const early: Local = { ...load.target, id: this.locals.push('early') - 1 };
    const reused = rewrite(span, (statement) =>
      same(statement) ? { kind: 'assign', target: statement.target, value: early, at: statement.at } : statement,
    );
    return [...block.slice(0, at), { ...load, target: early }, ...reused, ...block.slice(end)];
  }

  /** Picks a random order among those that keep every pair that does not commute. */
  private reorder(block: Block): Block {
    if (block.filter(hasAccess).length < 2 || !this.random.chance(0.75)) return block;
    const window = 24;
    const waiting = [...block];
    const ordered: Statement[] = [];
    while (waiting.length > 0) {
      const near = waiting.slice(0, window);
      const isFree = (statement: Statement, at: number) =>
        near.every((earlier, before) => before >= at || commute(earlier, statement, this.language));
      // Work on locals is done as soon as it can be, and results are recorded last, as in the original.
      const local = near.find((each, at) => !hasAccess(each) && each.kind !== 'writeResult' && isFree(each, at));
      const free = local ? [] : near.filter(isFree);
      const next = local ?? this.random.pick(free.some(hasAccess) ? free.filter(hasAccess) : free.slice(0, 1));
      ordered.push(...waiting.splice(waiting.indexOf(next), 1));
    }
    return ordered;
  }
}

/** For `js`, `program` has been through mapToJavaScript. */
export function shuffle(program: Program, language: Language, random: Random): Program {
  const { mayHang } = protocolOf(program);
  return {
    ...program,
    actors: program.actors.map((actor, index) => new Shuffler(actor, language, mayHang(index), random).shuffled()),
  };
}

// Searches the states of a litmus test. That is far quicker than its executions wherever many lead to the same state.
import type { ModelName } from '../../../define/models';
import { releases } from '../../../define/orders';
import { NO_RESULT } from '../../../define/outcomes';
import { protocolOf } from '../../../define/protocols';
import type { Value } from '../../../define/scalars';
import { models } from '../../../models';
import type { Program } from '../../../program/program';
import { accessesOf, routineName } from '../../../program/walk';
import type { Failure } from '../../../results/check';
import type { Token } from '../../../results/replay-token';
import { conclusionOf, conclusionOfReplay, type Conclusion } from '../../../search/failures/conclusion';
import type { Criteria } from '../../../search/failures/criteria';
import { FailureSearch } from '../../../search/failures/failure-search';
import { programUnder } from '../search';
import { ProgramSubject } from './subject';
import { withOwnQueues, withResultCells } from './translate';

/** Stands for the outcomes that a filter drops. */
const FILTERED = `not ${NO_RESULT}`;

export interface StateSettings {
  readonly model: ModelName;
  readonly failRacy: boolean;
  readonly seed: number;
  readonly preemptions?: number;
  readonly keepGoing?: boolean;
  readonly megabytes?: number;
  readonly replay?: Token;
}

export interface StateQuestion extends StateSettings {
  readonly name: string;
  readonly program: Program;
  readonly milliseconds: number;
  /** Only this failure is wanted, and only if it is found with little work. */
  readonly like?: { readonly kind: Failure['kind']; readonly id?: string };
}

export interface Grader {
  idOf(results: readonly Value[]): string | undefined;
  objectionTo(id: string): string | undefined;
}

const WORK_FOR_LIKE = 400_000;

/** Under RC11 alone, a thread's relaxed store continues the release sequence of its earlier write to the cell. */
const mayContinueRelease = ({ actors }: Program) =>
  actors.some((actor) => {
    const writes = accessesOf(actor).filter(({ kind, partOf }) => kind !== 'load' && !partOf);
    const released = new Set(writes.flatMap(({ order, address }) => (releases(order) ? address.location : [])));
    return writes.some(({ order, address }) => !releases(order) && released.has(address.location));
  });

/**
 * The machine for `js` has every execution of every model, but for load buffering, so its pass holds for all. Its failure
 * holds for `js`, and for C++ where nothing races.
 */
function isAllowedBy({ model, program }: StateQuestion, { found, sharing }: FailureSearch): boolean {
  if (!found || found.model === 'sc' || model === 'tso' || model === 'js') return true;
  const isLikeCpp20 = model === 'cpp20' || (model === 'rc11' && !mayContinueRelease(program));
  return isLikeCpp20 && (found.kind === 'race' || !sharing.hasRaces);
}

/** Undefined where only the search of executions can say. */
export function searchStates(question: StateQuestion, grader: Grader): Conclusion | undefined {
  const { name, program, model, like, replay } = question;
  const [deadline, { rules }, { endings }] = [
    performance.now() + question.milliseconds,
    models[model],
    protocolOf(program),
  ];
  const translated = withResultCells(programUnder(models[model], withOwnQueues(program)));
  const subject = new ProgramSubject(
    translated,
    (results) => endings?.ended ?? grader.idOf(results) ?? FILTERED,
    question.seed,
  );
  const criteria: Criteria = {
    model: model === 'sc' || model === 'tso' ? model : 'js',
    patience: Infinity,
    bound: question.preemptions,
    forbidsHangs: !endings || Boolean(grader.objectionTo(endings.hung)),
    forbidsRaces: question.failRacy && Boolean(rules.races),
    forbidsBuffering: !rules.bufferingUnless,
    roleOf: (thread) => routineName(program, thread),
    objectionTo: (id) => (id === FILTERED ? undefined : grader.objectionTo(id)),
    wants: like && ((kind, id) => kind === like.kind && (kind !== 'outcome' || id === like.id)),
    afterFailure: question.keepGoing && !like ? 'finish' : 'stop',
  };
  const token = { test: name, model };
  if (replay?.schedule) return conclusionOfReplay(subject, criteria, replay, token, deadline);
  const search: FailureSearch = new FailureSearch(subject, criteria, {
    describesRaces: Boolean(rules.races) && !like,
    usesSymmetry: true,
    skipsTso: model !== 'js',
    megabytes: question.megabytes,
    hasEnough: like && (() => search.work > WORK_FOR_LIKE),
  });
  search.run(deadline);
  const conclusion = conclusionOf(search, token, {
    idOf: (id) => (id === FILTERED ? undefined : id),
    hung: endings?.hung,
  });
  const saysNothing = conclusion.verdict.status === 'passed' && conclusion.check.outcomes.length === 0;
  return isAllowedBy(question, search) && !saysNothing ? conclusion : undefined;
}

// The one place where a verdict is put into words.
import { describePlace } from '../errors';
import type { OrderChange } from './check';
import type { SearchLimit } from './limits';
import type { DataRace, FailedCheck, Position, WaitingActor } from './problems';
import type { TestHeading } from './schema';
import type { Cause, ModelProblem, RacedCall, Setup, Verdict } from './verdict';

const number = (count: number) => count.toLocaleString('en');
const counted = (count: number, noun: string) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

const where = ({ file, line }: Position) => (file ? ` (${describePlace({ file, line })})` : '');

export const describeRace = ({ cell, accesses }: DataRace): string =>
  accesses
    .map(
      (access, at) =>
        `${access.actor}'s ${access.order} ${access.kind}${at === 0 ? ` of ${cell}` : ''}${where(access)}`,
    )
    .join(' races with ');

export const describeHang = (waiting: readonly WaitingActor[]): string =>
  waiting.map((each) => `${each.actor} ${each.state}${where(each)}`).join(', and ');

export const describeFault = ({ message, file, line, column }: FailedCheck): string =>
  `${message}${file ? ` (${describePlace({ file, line, column })})` : ''}`;

export const describeChange = ({ file, line, operation, from, to }: OrderChange): string =>
  `the ${from} ${operation} at ${describePlace({ file, line })} must be ${to}`;

export function describeLimit(limit: SearchLimit): string {
  switch (limit.kind) {
    case 'out-of-time':
      return 'the search ran out of time';
    case 'found-enough':
      return 'the search stopped at what it was looking for';
    case 'too-many-executions':
      return 'the test has too many executions to search';
    case 'long-computation':
      return 'an actor computes for too long between accesses';
    case 'too-many-outcomes':
      return `the test has more than ${limit.most} outcomes`;
    case 'too-many-events':
      return `an execution has more than ${limit.most} events`;
    case 'too-large-to-judge':
      return `an execution that only the whole model can judge has more than ${limit.most} events`;
    case 'too-many-guesses':
      return `load buffering would need more than ${limit.most} guesses at once`;
    case 'long-loop':
      return `a loop was cut short after ${limit.most} iterations`;
    case 'too-many-states':
      return `the search reached its limit of memory at ${number(limit.most)} states; raise --memory, or use fewer actors or calls`;
    case 'too-many-requests':
      return `the actors can be in more than ${number(limit.most)} states of their own; a loop may keep a count or a list that grows without end`;
    case 'untraceable':
      return limit.what;
  }
}

export function describeProblem(problem: ModelProblem): string {
  const allow = `${problem.models.join(', ')} allow${problem.models.length === 1 ? 's' : ''}`;
  if (problem.kind === 'hang') return `${allow} a hang: ${describeHang(problem.waiting)}`;
  if (problem.kind === 'race') return `${allow} a data race: ${describeRace(problem.race)}`;
  return `${allow} a fault: ${describeFault(problem.fault)}`;
}

const describeSetup = ({ engine, stressor, config }: Setup) => `${engine} ${stressor}, ${config}`;

const describeCalls = (calls: readonly RacedCall[]) =>
  calls.map(({ operation, actor }) => `${operation} by actor ${actor}`).join(', ');

function describeSeen({ setup, outcome, count, samples, others }: Extract<Cause, { kind: 'outcome-seen' }>): string {
  const { id, expect, outside, assertion, desc = '' } = outcome;
  const wrong = outside
    ? `lies outside the ${outside} model`
    : expect === 'unknown'
      ? 'matches no entry of `outcomes`'
      : 'is forbidden';
  const what = assertion
    ? `${id} in ${number(count)} of ${number(samples)} samples${desc && `: ${desc.replace(/\s+/g, ' ')}`}`
    : `'${id}' ${wrong}`;
  return `${what} (seen by ${describeSetup(setup)})${others > 0 ? `, and ${others} more` : ''}`;
}

function describeUnshared({ threads, idle }: Extract<Cause, { kind: 'nothing-shared' }>): string {
  if (idle.length === 0) return 'the actors never touch the same bytes of `state`, so nothing raced';
  const who = idle.length === threads ? 'no actor touches' : `actor ${idle.join(' and ')} never touches`;
  return `${who} the shared memory of \`state\`, so nothing raced. Each thread has its own copy of what is made at the top of the file, and a typed array made from another one is a copy too: pass its \`buffer\``;
}

function describeUnfinishedCheck({
  limit,
  model,
  scenarios,
  preemptions,
}: Extract<Cause, { kind: 'check-incomplete' }>): string {
  const bound =
    preemptions === undefined
      ? ''
      : `; every schedule with up to ${counted(preemptions, 'preemption')} was searched, so --preemptions ${preemptions} passes`;
  const extent = scenarios && `; ${scenarios.searched} of ${scenarios.all} scenarios were searched in full`;
  return `${describeLimit(limit)}${extent ?? (model ? ` (under ${model})` : '')}${bound}`;
}

export function describeCause(cause: Cause): string {
  switch (cause.kind) {
    case 'broken':
      return `broken, as it says: ${describeCause(cause.shown)}`;
    case 'not-broken':
      return 'it is marked `broken`, but every scenario is linearizable';
    case 'outcome-seen':
      return describeSeen(cause);
    case 'outcome-allowed':
      return `'${cause.id}', which ${cause.expect === 'unknown' ? 'matches no entry of `outcomes`' : 'the test forbids'}, is allowed by ${cause.models.join(', ')}`;
    case 'predicted-outcome':
      return `predicted, not seen: ${cause.model} allows '${cause.id}', which the test forbids`;
    case 'hang':
    case 'race':
    case 'fault':
      return `${'isUnseen' in cause && cause.isUnseen ? 'predicted, not seen: ' : ''}${describeProblem(cause)}`;
    case 'traced-assertion':
    case 'traced-outcome':
    case 'traced-hang':
    case 'traced-race':
    case 'traced-fault':
    case 'traced-linearizability':
      return cause.summary;
    case 'program-failed': {
      const opening = {
        assertion: 'an assertion fails',
        exception: 'an exception is not caught',
        hang: 'a hang',
        exit: 'a crash',
      }[cause.what];
      return `${opening}: ${cause.message.replace(/\s+/g, ' ')}${cause.place ? ` (${cause.place})` : ''}, in run ${number(cause.run)}, under ${cause.stressor}`;
    }
    case 'unexplained-results':
      return `no order of the calls explains the results ${cause.id}, of ${describeCalls(cause.calls)}`;
    case 'unexplained-hang':
      return `a hang that no order of the calls explains, in ${describeCalls(cause.calls)}: ${cause.report}`;

    case 'breakdown':
      return `${cause.report}${cause.setup ? ` [${describeSetup(cause.setup)}]` : ''}`;
    case 'refused':
      return cause.report;
    case 'faulty-assembly':
      return describeFault(cause.fault);
    case 'stale-token':
      return 'the replay token no longer fits the code: that execution is gone, or no longer fails. Check the test afresh';

    case 'model-incomplete':
      return `the search under ${cause.model} is incomplete after ${counted(cause.executions, 'complete execution')}: ${describeLimit(cause.limit)}`;
    case 'check-incomplete':
      return describeUnfinishedCheck(cause);
    case 'possible-failure':
      return `possible, not certain: ${cause.summary}. It needs load buffering, which a dependency in the code may rule out`;
    case 'model-does-not-apply':
      return `${cause.model} does not apply to this test; use ${cause.applicable.join(', ')}`;
    case 'nothing-shared':
      return describeUnshared(cause);
    case 'too-few-cpus':
      return `${cause.threads} actors shared ${counted(cause.cpus, 'CPU')}, so they never all raced at once; \`weakmem check\` needs only one`;
    case 'too-few-samples':
      return `the actors overlapped in only ${number(Math.round(cause.overlapped))} of ${counted(cause.samples, 'sample')}, and a pass needs ${cause.least}; give the test more time, or try \`weakmem check\``;
    case 'too-few-runs':
      return `the program ran ${counted(cause.runs, 'time')}, and a pass needs ${cause.least}; give the test more time, or try \`weakmem check\``;
    case 'unfinished-run':
      return `a run of the program was ended after ${cause.seconds.toFixed(1)} s; it may hang, or need more time`;
    case 'large-state':
      return `\`state\` holds ${number(Math.round(cause.bytes / 2 ** 20))} MB, which is restored for each sample, so only ${counted(cause.samples, 'sample')} ran; make it smaller, give the test more time, or try \`weakmem check\`, which takes any size`;
    case 'no-overlap':
      return 'the actors hardly ever overlapped; the CPUs may be busy with other work';
    case 'stalled':
      return 'the time ran out in the middle of a trial; an actor may be stuck or very slow';
    case 'ungraded':
      return 'the test is too large for the models to grade; list its `outcomes`';
    case 'samples-filtered':
      return 'the filter dropped every sample';
    case 'executions-filtered':
      return 'no execution has an outcome: the filter drops them all';
    case 'shared-globals':
      return "a sample failed, but the test writes to globals, which all samples of a run share. With fresh globals a search finds no failure; keep the state in the test's class";
    case 'no-racing-scenario':
      return 'no scenario has two calls that may race; check the groups';
    case 'every-scenario-blocks':
      return 'no scenario can be raced, since each may rightly block; use `weakmem check`';

    case 'no-engine':
      return cause.excuses.join('; ');
    case 'no-search':
      return cause.excuse;
    case 'not-modelled':
      return 'the test runs arbitrary JavaScript, which no model can search; `weakmem check` can';
    case 'no-model-applies':
      return `only ${cause.applicable.join(' and ')} apply to this assembly`;
    case 'interrupted':
      return `the ${cause.command} was interrupted`;
    case 'not-reached':
      return `the ${cause.command} ended before its turn`;
    case 'bailed':
      return 'an earlier test failed, and --bail was given';
    case 'no-time-left':
      return 'the time ran out before its turn';
  }
}

/** A verdict as results store it. */
export const worded = ({ status, cause }: Verdict): Pick<TestHeading, 'status' | 'reason' | 'cause'> =>
  cause ? { status, reason: describeCause(cause), cause: cause.kind } : { status };

// Checks one program() test, in the traced thread.
import { NO_RESULT } from '../../../define/outcomes';
import { patienceOf } from '../../../define/timeouts';
import { failed } from '../../../results/verdict';
import { conclusionOf, conclusionOfReplay } from '../../../search/failures/conclusion';
import type { Criteria } from '../../../search/failures/criteria';
import { Restart } from '../../../search/states/threads';
import { loadNative } from '../loader/registry';
import { Layout, type SavedLayout } from '../messaging/layout';
import { SharedBuffers } from '../messaging/shared-buffers';
import { ProgramRunner, SetUpAgain } from '../program/program-runner';
import { takeAssumptions } from '../program/readings';
import { counters } from '../runtime/counters';
import { ThreadGraphs } from '../threads/actor-threads';
import { heartbeat } from '../runtime/heartbeat';
import { inOwnTurn } from '../run/tasks';
import { install } from '../threads/thread-copy';
import type { CheckJob, Examination } from './messages';
import { runSearch } from './search';

function search(
  runner: ProgramRunner,
  { name, settings, program }: CheckJob,
  deadline: number,
  onProgress: (steps: number) => void,
): Examination {
  const { replay, like, model } = settings;
  const timeouts = replay?.timeouts ?? settings.timeouts ?? program!.timeouts;
  const criteria: Criteria = {
    model,
    patience: patienceOf(timeouts),
    bound: settings.preemptions,
    forbidsHangs: true,
    forbidsRaces: Boolean(settings.failRacy || program!.forbidsRaces),
    roleOf: (thread) => runner.mail.roleOf(thread),
    objectionTo: () => undefined,
    wants: like && ((kind) => like.kinds.includes(kind)),
    afterFailure: settings.keepGoing ? 'finish' : 'stop',
  };
  const [graphs, token] = [new ThreadGraphs(runner), { test: name, timeouts }];
  if (replay?.schedule) return conclusionOfReplay(graphs, criteria, replay, token, deadline);
  const failures = runSearch(graphs, criteria, settings, { deadline, onProgress });
  const { verdict, check } = conclusionOf(failures, token, { idOf: () => NO_RESULT });
  const assumptions = verdict.status === 'passed' ? [...check.assumptions!, ...takeAssumptions()] : check.assumptions;
  return { verdict, check: { ...check, assumptions } };
}

export async function examineProgram(job: CheckJob, onProgress: (steps: number) => void): Promise<Examination> {
  const { file, name, settings } = job;
  const [deadline, seed] = [performance.now() + settings.milliseconds, settings.replay?.seed ?? settings.seed];
  const layout = new Layout(true, settings.replay?.schedule?.program?.layout as SavedLayout | undefined);
  const buffers = new SharedBuffers(layout);
  install();
  counters.reset();
  takeAssumptions();
  for (;;) {
    heartbeat.leave();
    try {
      const runner = new ProgramRunner({ file, name, seed, deadline }, layout, buffers);
      const { verdict, check } = await inOwnTurn(() => search(runner, job, deadline, onProgress));
      // An exception is no fault in the test here: it is what would crash Node.
      return { verdict: verdict.cause?.kind === 'traced-fault' ? failed(verdict.cause) : verdict, check };
    } catch (error) {
      if (!(error instanceof SetUpAgain || error instanceof Restart)) throw error;
      if (error instanceof SetUpAgain && error.library) await loadNative(error.library);
    }
  }
}

// The entry of the process that holds the traced threads. A test that takes a while gets a second one.
import { setTimeout as delay } from 'node:timers/promises';
import { usableThreads } from '../../../platform/cpus';
import { isBad } from '../../../results/schema';
import { DEFAULT_MEGABYTES } from '../../../search/states/memory-limit';
import { Board } from '../check/board';
import type { CheckJob, CheckMessage, CheckReply, CheckSettings } from '../check/messages';
import { TracedThread } from './traced-thread';

const LOOK_MS = 100;
/** When the helper starts, and how long the prover may then take to find a simpler failure than the helper's. */
const HELP_MS = { after: 250, grace: 700 };
const HEAP_MB = { prover: 2048, helper: 1024 };
/** The helper's tables get this part of the prover's. */
const HELPER_SHARE = 0.25;

const send = (news: CheckMessage) => process.connected && process.send!(news);
const prover = new TracedThread(HEAP_MB.prover, (notice) => send({ notice }));
const hasTwoCores = usableThreads() > 1;
let helper: TracedThread | undefined;
let megabytes = DEFAULT_MEGABYTES;

setInterval(() => {
  for (const thread of [prover, helper]) thread?.watch(LOOK_MS);
  // A table that doubles is held twice for a moment.
  if (process.memoryUsage.rss() > (HEAP_MB.prover + HEAP_MB.helper + 2 * megabytes) * 2 ** 20)
    prover.giveUp('exhausted the memory');
}, LOOK_MS);

function canUseHelp({ kind, settings }: CheckJob): boolean {
  const { replay, plan, scenario, asksOnlyForSharing, like, keepGoing, preemptions } = settings;
  if (!hasTwoCores || replay?.schedule || plan || scenario || asksOnlyForSharing || like) return false;
  // Random schedules keep to no bound.
  return kind === 'linearizable' || (!keepGoing && preemptions === undefined);
}

/** The prover's reply, or the helper's if only that one has a failure. */
async function joinReplies(
  job: CheckJob,
  board: Board,
  proof: Promise<CheckReply>,
  help: Promise<CheckReply>,
): Promise<CheckReply> {
  let found: CheckReply | undefined;
  void help.then(async (reply) => {
    if (!reply.examination.check?.failure) return;
    found = reply;
    await delay(HELP_MS.grace);
    board.stop();
  });
  const reply = await proof;
  const { coverage, check, verdict } = reply.examination;
  if (!coverage || !board.isHelped) return found && check && !isBad(verdict) ? found : reply;
  const other = await help;
  if (!other.examination.coverage) return other;
  const { conclusionOfScenarios } = await import('../check/coverage.js');
  return {
    examination: conclusionOfScenarios(
      [coverage, other.examination.coverage],
      job.settings.model,
      job.settings.preemptions,
    ),
  };
}

async function examine(job: CheckJob): Promise<CheckReply> {
  megabytes = job.settings.megabytes ?? DEFAULT_MEGABYTES;
  if (!canUseHelp(job)) return prover.ask(job);
  const [board, end] = [new Board(), performance.now() + job.settings.milliseconds];
  const jobWith = (settings: Partial<CheckSettings>) => ({
    ...job,
    settings: { ...job.settings, ...settings, board: board.cells },
  });
  const proof = prover.ask(jobWith({ role: 'prover' }));
  try {
    for (;;) {
      const reply = await Promise.race([proof, delay(HELP_MS.after)]);
      if (reply) return reply;
      // It may still be busy with the last test.
      if ((helper ??= new TracedThread(HEAP_MB.helper, () => undefined)).isIdle && performance.now() < end) break;
    }
    const help = helper.ask(
      jobWith({ role: 'helper', milliseconds: end - performance.now(), megabytes: HELPER_SHARE * megabytes }),
    );
    return await joinReplies(job, board, proof, help);
  } finally {
    board.stop();
  }
}

process.on('message', (job: CheckJob) => {
  void examine(job).then(({ examination }) =>
    send({
      reply: { examination: { ...examination, coverage: undefined }, isFatal: prover.isBroken || helper?.isBroken },
    }),
  );
});
// A thread that is stuck would hold up an orderly exit.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));

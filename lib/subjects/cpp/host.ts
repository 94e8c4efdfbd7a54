// The entry of a process that searches compiled tests. Their code may corrupt it, so it does nothing else.
import { harnessAddon } from '../../platform/addons/harness';
import type { ChildMessage } from '../../platform/supervisor';
import { doJob, type CppAnswer, type CppJob } from './jobs';

const send = (message: ChildMessage<CppAnswer, number>) => void process.send!(message, () => undefined);

harnessAddon()?.dieWithParent();
process.on('message', (job: CppJob) => send({ reply: doJob(job, (notice) => send({ notice })) }));

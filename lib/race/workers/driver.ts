// The js engine inside its process, on Node's worker threads.
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../errors';
import { packagePath } from '../../paths';
import type { DriverFactory } from '../trial';
import { Coordinator, type WorkerHost } from './coordinator';
import type { ScriptJob, StressJob } from './messages';
import { PortBroker } from './port-broker';
import { askWorkers } from './stall';

function nodeHost(): WorkerHost {
  const ports = new PortBroker();
  return {
    start(name, setup, { onReport, onEnd }) {
      const broker = ports.connect();
      return new Worker(packagePath('dist/race/workers/worker.js'), {
        name,
        workerData: { ...setup, broker },
        transferList: [broker.port],
        resourceLimits: { maxOldGenerationSizeMb: 512, maxYoungGenerationSizeMb: 16 },
      })
        .on('message', onReport)
        .on('error', (error) => onEnd(`: ${messageOf(error)}`))
        .on('exit', () => onEnd(''));
    },
    onLoad: () => ports.reset(),
    ask: askWorkers,
  };
}

export const createDriver: DriverFactory<ScriptJob | StressJob> = (show) => new Coordinator(nodeHost(), show);

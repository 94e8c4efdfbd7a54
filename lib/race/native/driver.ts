// The native engine inside its process: the addon does each trial.
import { harnessAddon } from '../../platform/addons/harness';
import { addonAdvice } from '../../platform/addons/load';
import type { DriverFactory, Job, TrialFindings } from '../trial';

export interface NativeJob extends Job {
  readonly library: string;
  readonly symbol: string;
}

export const createDriver: DriverFactory<NativeJob> = () => {
  let job: NativeJob;
  return {
    open: (given) => void (job = given),
    trial(plan) {
      const addon = harnessAddon();
      if (!addon) throw new Error(addonAdvice());
      return addon.trial(job.library, job.symbol, job.protocol, plan) as TrialFindings;
    },
  };
};

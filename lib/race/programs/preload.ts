// Node loads this into each real Worker of a program, ahead of the Worker's own code.
import { getEnvironmentData } from 'node:worker_threads';
import { SETTINGS, type ThreadSettings } from './reports';
import { PRELOAD, watchThread } from './watch';

if (process.execArgv[1] === PRELOAD[1]) process.execArgv.splice(0, PRELOAD.length);
watchThread(getEnvironmentData(SETTINGS) as ThreadSettings);

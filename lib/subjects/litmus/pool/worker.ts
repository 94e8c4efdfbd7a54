import { parentPort } from 'node:worker_threads';
import { AssignmentRunner, type Assignment } from './assignments';

const runner = new AssignmentRunner();
parentPort!.on('message', (assignment: Assignment) => parentPort!.postMessage(runner.complete(assignment)));
parentPort!.postMessage('ready');

export { threadId as owner } from 'node:worker_threads';

export function spin(cells, turns) {
  for (let turn = 0; turn < turns; turn++) if (Atomics.load(cells, 0)) return true;
  return false;
}

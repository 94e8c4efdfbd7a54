import { runAsWorker } from 'synckit';

runAsWorker(async (n) => 2 * n);

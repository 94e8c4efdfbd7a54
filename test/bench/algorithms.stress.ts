import { testsOfSize } from '../programs/algorithms';

export const tests = [
  [3, 2],
  [3, 4],
  [4, 2],
  [5, 2],
  [6, 2],
].flatMap(([threads, operations]) => testsOfSize(threads, operations));

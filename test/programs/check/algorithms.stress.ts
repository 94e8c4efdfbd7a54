import { testsOfSize } from '../algorithms';

export const tests = [...testsOfSize(3, 2), ...testsOfSize(3, 2, true)];

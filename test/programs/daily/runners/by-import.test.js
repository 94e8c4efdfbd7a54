import { checkSuite } from 'weakmem/vitest';
import * as tests from './src/counter.stress.js';

await checkSuite(tests);

import { checkSuite } from 'weakmem/vitest';

await checkSuite(new URL('./src/counter.stress.js', import.meta.url));

import { defineConfig } from 'vitest/config';

const docs = 'test/e2e/docs.test.ts';
const racing = 'test/e2e/{harness,as-written,shuffle,stress,jobs,survey,browsers,page}.test.ts';
// An emulator is slow, so .ci/arm64 runs these by themselves.
const emulated = process.env.WEAKMEM_TEST_ARM64_NODE ? [] : ['test/e2e/arm64.test.ts'];
const testTimeout = 180_000 * Number(process.env.WEAKMEM_TEST_EFFORT ?? 1);
const sharingCores = { maxWorkers: 2, testTimeout, sequence: { groupOrder: 1 } };

export default defineConfig({
  test: {
    globalSetup: 'test/support/setup.ts',
    projects: [
      { test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/{e2e,programs}/**'], ...sharingCores } },
      // Projects start in the order of their names, and the longest file should not be left for last.
      { test: { name: 'e2e docs', include: [docs], ...sharingCores } },
      {
        test: {
          name: 'e2e general',
          include: ['test/e2e/*.test.ts'],
          exclude: [docs, racing, ...emulated],
          ...sharingCores,
        },
      },
      // Most tests give the same answers on a busy machine. Races need the cores to themselves, so they come after, one by one.
      { test: { name: 'e2e racing', include: [racing], maxWorkers: 1, testTimeout, sequence: { groupOrder: 2 } } },
    ],
  },
});

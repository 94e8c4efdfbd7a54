import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Races need the cores to themselves, so files run one after another.
  test: {
    include: ['test/**/*.test.ts'],
    fileParallelism: false,
    testTimeout: 120_000,
    globalSetup: 'test/support/setup.ts',
  },
});

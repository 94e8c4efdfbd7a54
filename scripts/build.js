// Compiles lib/ into an empty dist/, so that no file of an earlier build is left to ship.
const { spawnSync } = require('node:child_process');
const { rmSync } = require('node:fs');
const { join } = require('node:path');
const { root } = require('./stale.js');

rmSync(join(root, 'dist'), { recursive: true, force: true });
const tsc = spawnSync(process.execPath, [require.resolve('typescript/bin/tsc')], {
  cwd: root,
  stdio: ['ignore', 2, 2],
});
process.exitCode = tsc.status ?? 1;

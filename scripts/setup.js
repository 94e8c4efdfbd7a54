// Brings a checkout up to date: dependencies, dist/ and the addon, each only when it is stale.
const { spawnSync } = require('node:child_process');
const { isStale, root } = require('./stale.js');

/** @param {string} command */
function run(command) {
  // Standard output belongs to the job that follows.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (isStale('node_modules/.package-lock.json', ['package-lock.json'])) run('npm ci --include=dev --ignore-scripts');
if (isStale('dist/index.js', ['lib', 'tsconfig.json'])) run('node scripts/build.js');
if (isStale('build/Release/weakmem_harness.node', ['native', 'lib/platform/addons'])) run('npm run --silent install');

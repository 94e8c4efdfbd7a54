// Builds the addons into the package's folder. With --optional a failure is only a warning: the first use tries again.
const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');
const builder = join(root, 'dist/platform/addons/builder.js');
const optional = process.argv.includes('--optional');

// In a fresh clone `npm install` comes here before dist/ is built.
if (optional && (process.platform === 'win32' || !existsSync(builder))) process.exit(0);

const args = [builder, join(root, 'build/Release'), 'atomics', 'harness', 'search', '--again'];
const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', optional ? 'ignore' : 2, 2] });
if (status !== 0) {
  console.error(
    'weakmem could not build its addon, which needs Linux or macOS and a C++ compiler. All but the native engine works without it.',
  );
  process.exitCode = optional ? 0 : 1;
}

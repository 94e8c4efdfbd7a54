// Builds the addon with the node-gyp that npm puts on the path of its scripts.
// With --optional a failure is only a warning: the models and the js engine work without the addon.
const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { dirname, join } = require('node:path');

const root = join(__dirname, '..');
const env = { ...process.env };
// Most Node installations carry their headers, which spares a download.
const prefix = dirname(dirname(process.execPath));
if (existsSync(join(prefix, 'include/node/node_api.h'))) env.npm_config_nodedir ??= prefix;

const build = spawnSync('node-gyp rebuild --jobs max', { cwd: root, env, shell: true, encoding: 'utf8' });
if (build.status !== 0) {
  const optional = process.argv.includes('--optional');
  if (!optional) console.error(build.stdout + build.stderr);
  console.error(
    'weakmem could not build its addon, which needs Linux or macOS, a C++ compiler, make and Python.\n' +
      `The models and the js engine work without it. To try again and see why, run \`npm run build:addon\` in ${root}`,
  );
  process.exitCode = optional ? 0 : 1;
}

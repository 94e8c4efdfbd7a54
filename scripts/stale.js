const { existsSync, readdirSync, statSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');

/** @param {string} path @returns {number} */
function newestChange(path) {
  const stats = statSync(path);
  if (!stats.isDirectory()) return stats.mtimeMs;
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => newestChange(join(path, name))));
}

/** Whether `product` is missing or older than one of its sources. @param {string} product @param {string[]} sources */
function isStale(product, sources) {
  const built = join(root, product);
  return !existsSync(built) || sources.some((source) => newestChange(join(root, source)) > statSync(built).mtimeMs);
}

module.exports = { isStale, root };

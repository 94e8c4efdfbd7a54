exports.owner = require('node:worker_threads').threadId;

exports.spin = function (cells, turns) {
  do if (Atomics.load(cells, 0)) return true;
  while (--turns > 0);
  return false;
};

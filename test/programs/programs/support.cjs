const { Worker } = require('node:worker_threads');

const NAMES = `const { BroadcastChannel, Worker, parentPort, receiveMessageOnPort, workerData } = require('node:worker_threads');`;

exports.start = (code, options) => new Worker(NAMES + code, { eval: true, ...options });
exports.cells = (length = 2) => new Int32Array(new SharedArrayBuffer(4 * length));

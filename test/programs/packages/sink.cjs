const { Writable } = require('node:stream');
const { parentPort } = require('node:worker_threads');

module.exports = () => {
  let text = '';
  return new Writable({
    write(chunk, _, done) {
      text += chunk;
      done();
    },
    final(done) {
      parentPort.postMessage({ code: 'EVENT', name: 'text', args: [text] });
      done();
    },
  });
};

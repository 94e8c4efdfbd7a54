const { stress, string } = require('weakmem');

exports.tests = Object.values(require('./like-node.cjs'))
  .flatMap(Object.entries)
  .map(([name, program]) =>
    stress({
      name,
      state: () => new SharedArrayBuffer(64),
      result: { text: string() },
      outcomes: [{ expect: 'acceptable' }],
      actors: [async (buffer, r) => void (r.text = JSON.stringify(await program(buffer)))],
    }),
  );

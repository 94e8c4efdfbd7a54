import { linearizable } from 'weakmem';

export default linearizable({
  name: 'empty',
  state: () => new SharedArrayBuffer(4),
  operations: { next: { args: [[]], run() {} } },
});

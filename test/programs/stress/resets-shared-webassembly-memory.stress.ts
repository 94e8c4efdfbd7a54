import { f64, i32, stress } from 'weakmem';
const counted = {
  result: { seen: i32(), calls: i32(), total: f64() },
  outcomes: [{ expect: 'acceptable' }],
  actors: [
    (view, r) => {
      r.seen = view.cells[0]++;
      r.calls = view.calls++;
    },
    (view) => {
      view.cells[1] += 2;
    },
  ],
  arbiter: ({ cells }, r) => {
    r.total = cells[0] + cells[1] + 0.5;
  },
};
const attach = (buffer) => ({ cells: new Int32Array(buffer), calls: 0 });
const everyones = new SharedArrayBuffer(8);
export const wasm = stress({
  ...counted,
  name: 'wasm',
  state: () => new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true }),
  attach: (memory) => attach(memory.buffer),
});
export const single = stress({
  ...counted,
  name: 'single',
  state: () => new Map([['k', everyones]]),
  attach: (map) => attach(map.get('k')),
});

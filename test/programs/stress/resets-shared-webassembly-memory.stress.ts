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
const met = new WeakSet();
export const flat = stress({
  ...counted,
  name: 'flat',
  state: () => ({ ...attach(new SharedArrayBuffer(8)), ['odd "key"\n${1}']: 1 }),
  actors: [
    (view, r) => {
      r.seen = view.cells[0]++;
      // Each sample has an object of its own, on which no earlier one has left a mark.
      r.calls = view.calls++ + Number(met.has(view) || 'mark' in view || Object.keys(view).length !== 3);
      met.add(Object.assign(view, { mark: true }));
    },
    counted.actors[1],
  ],
});

import { i32, stress } from 'weakmem';
let calls = 0;
export const t = stress({
  name: 'counting',
  state: () => ({ cells: new Int32Array(new SharedArrayBuffer(8)).fill(5), local: [0] }),
  result: { residue: i32(), cell: i32(), local: i32() },
  actors: [
    ({ cells, local }, r) => {
      r.residue = calls++ % 7;
      r.cell = cells[0]++;
      r.local = local[0]++;
    },
    ({ cells }) => {
      cells[1]++;
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});

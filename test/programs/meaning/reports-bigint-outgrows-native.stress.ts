import { litmus, u64 } from 'weakmem';
export const t = litmus({
  name: 'grows',
  state: { x: u64(3n) },
  result: { x: u64() },
  actors: [
    (s, r) => {
      let x = s.x.value;
      for (let i = 0; i < 12; i++) x *= x;
      r.x = x;
    },
  ],
});

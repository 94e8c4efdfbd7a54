import { i32, litmus } from 'weakmem';

export const storeBuffering = litmus({
  name: 'store buffering',
  description: "Each actor raises its own flag, then looks at the other's. Can both see none?",
  state: { x: i32(), y: i32() },
  result: { sawY: i32(), sawX: i32() },
  actors: [
    (s, r) => {
      s.x.value = 1;
      r.sawY = s.y.value;
    },
    (s, r) => {
      s.y.value = 1;
      r.sawX = s.x.value;
    },
  ],
  outcomes: [
    { id: ['0, 1', '1, 0', '1, 1'], expect: 'acceptable' },
    { id: '0, 0', expect: 'interesting', desc: 'Both loads overtook the stores. Try s.x.store(1) and s.y.load().' },
  ],
});

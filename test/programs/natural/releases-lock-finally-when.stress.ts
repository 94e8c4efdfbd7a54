import { i32, litmus } from 'weakmem';
const actor = (s, r, t) => {
  while (s.lock.exchange(1));
  try {
    t.assert(s.x.value++, 'first');
  } finally {
    s.lock.store(0);
  }
};
export default litmus({ name: 't', state: { lock: i32(), x: i32() }, actors: [actor, actor] });

import { i32, litmus } from 'weakmem';

/** `x` ends as 1 only if the first actor sees the note of a turn whose compare-exchange then fails. */
export default litmus({
  name: 'a failed turn',
  state: { x: i32(), note: i32() },
  result: { x: i32() },
  actors: [
    (s) => {
      s.x.store(1);
      if (s.note.load('acquire') === 1) s.x.store(0);
      else s.x.store(4);
    },
    (s) => {
      for (;;) {
        const seen = s.x.load();
        s.note.store(seen, 'release');
        if (s.x.compareExchange(seen, seen + 1) === seen) break;
      }
    },
  ],
  arbiter: (s, r) => void (r.x = s.x.value),
});

// The writer leaves `dirty` alone if it is set already, so it publishes nothing, and the flusher can miss the data.
import { bool, i32, litmus } from 'weakmem';

export const skipped = litmus({
  name: 'skipped write',
  state: { data: i32(), dirty: bool(true) },
  result: { flushed: i32(), dirty: bool() },
  actors: [
    (s) => {
      s.data.store(1, 'relaxed');
      if (!s.dirty.load('acquire')) s.dirty.store(true, 'release');
    },
    (s, r) => {
      s.dirty.exchange(false, 'acq_rel');
      r.flushed = s.data.load('relaxed');
    },
  ],
  arbiter: (s, r) => (r.dirty = s.dirty.value),
  outcomes: [{ id: '0, false', expect: 'forbidden' }, { expect: 'acceptable' }],
});

import { array, i32, litmus, type OutcomeRule, type State, type StoreOrder } from 'weakmem';
import { only } from '../support';

// The harness's own rendezvous, access for access as in native/harness/rendezvous.h.
const state = { progress: array(i32(1), 2), cells: array(i32(), 2) };
type Seats = State<typeof state>;

function meet(s: Seats, me: number, leave: StoreOrder) {
  const turn = (s.progress[me].load('relaxed') | 1) + 1;
  s.progress[me].store(turn, 'release');
  while (s.progress[1 - me].load('acquire') < turn);
  s.progress[me].store(turn + 1, leave);
}

/** Each actor writes a cell, as a reset does, reads the other's after a rendezvous, and writes its own again after a second. */
function takePart(s: Seats, me: number, t: { meet: typeof meet; leave: StoreOrder }) {
  s.cells[me].value = 1;
  t.meet(s, me, t.leave);
  const seen = s.cells[1 - me].value;
  t.meet(s, me, t.leave);
  s.cells[me].value = 2;
  return seen;
}

const rendezvous = (name: string, description: string, leave: StoreOrder, outcomes: OutcomeRule[]) =>
  litmus({
    name,
    description,
    state,
    outcomes,
    params: { meet, takePart, leave },
    result: { first: i32(), second: i32() },
    actors: [
      (s, r, t) => {
        r.first = t.takePart(s, 0, t);
      },
      (s, r, t) => {
        r.second = t.takePart(s, 1, t);
      },
    ],
  });

export const harness = [
  rendezvous(
    'rendezvous/as written',
    'What an actor did before a rendezvous is seen after it, and what it does afterwards is not seen before. Every count that weakmem reports rests on this.',
    'release',
    only('1, 1'),
  ),
  rendezvous(
    'rendezvous/relaxed leave',
    'Why the store that marks leaving is a release too. A slow actor may read it in place of the arrival, and in C++20 a later relaxed store does not continue a release sequence.',
    'relaxed',
    [
      { id: '1, 1', expect: 'acceptable' },
      { expect: 'interesting', desc: 'A cell was read on the wrong side of a rendezvous.' },
    ],
  ),
];

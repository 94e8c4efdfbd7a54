import { i32, stress } from 'weakmem';
import { Arena, AtomicReference, SetOnceReference, struct, type StructOf } from 'weakmem/atomics';
import { only } from '../support';

const Point = struct('Point', { x: 'final i32', y: 'final i32' });
type Point = StructOf<typeof Point>;

export const finalFields = stress({
  name: 'Arena/final fields',
  description:
    'A struct with final fields is published by a plain store, and read by a plain load. It is seen whole or not at all.',
  state: () => {
    const arena = new Arena([Point], 1);
    return { arena, shared: new AtomicReference<Point>(arena) };
  },
  result: { x: i32(-1), y: i32(-1) },
  actors: [
    ({ arena, shared }) => shared.setPlain(arena.create(Point, { x: 1, y: 2 })),
    ({ shared }, r) => {
      const point = shared.getPlain();
      if (point) [r.x, r.y] = [point.x, point.y];
    },
  ],
  outcomes: only(['-1, -1', '1, 2']),
});

function setOnceState() {
  const arena = new Arena([Point], 2);
  return { arena, once: new SetOnceReference<Point>(arena) };
}

function offer({ arena, once }: ReturnType<typeof setOnceState>, x: number): number {
  once.trySet(arena.create(Point, { x }));
  return once.get()!.x;
}

export const setOnce = stress({
  name: 'SetOnceReference/one winner',
  description: 'Two actors each create a struct in one arena and offer it. Both end up with the same one.',
  state: setOnceState,
  result: { first: i32(), second: i32() },
  actors: [
    (state, r) => {
      r.first = offer(state, 1);
    },
    (state, r) => {
      r.second = offer(state, 2);
    },
  ],
  outcomes: only(['1, 1', '2, 2']),
});

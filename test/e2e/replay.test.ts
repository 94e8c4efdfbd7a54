import { expect, it } from 'vitest';
import { checked, programPath } from '../support/checking';

it.each(['loops', 'time', 'memory'])('replays every failure of %s with the same trace', async (name) => {
  const path = programPath(`check/${name}.stress.ts`);
  const failing = Object.values(
    await checked(path, { filter: /^bad (parks|each|spins|many|a spin|a thread|a Data|atomics|a race)/ }),
  );
  expect(failing.length).toBeGreaterThan(2);
  for (const { name, check } of failing)
    expect((await checked(path, { replay: check!.failure!.replay }))[name].check!.failure, name).toEqual(
      check!.failure,
    );
});

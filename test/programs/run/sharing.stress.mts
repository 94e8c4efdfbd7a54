import { stress } from 'weakmem';

/** It imports a shared memory of one page, and its `add` adds 1 to the first word atomically. */
const module = new WebAssembly.Module(
  Buffer.from(
    '0061736d01000000010401600000020901016501' +
      '6d0203010103020100070701036164640000' +
      '0a0d010b0041004101fe1e02001a0b',
    'hex',
  ),
);
const newMemory = () => new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
const adderOn = (memory: WebAssembly.Memory) =>
  new WebAssembly.Instance(module, { e: { m: memory } }).exports.add as () => void;

const own = newMemory();
const addToOwn = adderOn(own);
const add = (cells: Int32Array) => void Atomics.add(cells, 1, 1);

export const tests = [
  stress({ name: 'own instances', state: () => own, actors: [() => addToOwn(), () => addToOwn()] }),
  stress({
    name: 'attached instances',
    state: newMemory,
    attach: adderOn,
    actors: [(work) => work(), (work) => work()],
  }),
  stress({
    name: 'wakes itself first',
    state: () => new Int32Array(new SharedArrayBuffer(8)),
    actors: [
      async (cells) => {
        const { value } = Atomics.waitAsync(cells, 0, 0);
        Atomics.notify(cells, 0);
        await value;
        add(cells);
      },
      add,
    ],
  }),
];

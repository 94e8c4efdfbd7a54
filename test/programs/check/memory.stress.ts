// Copies, numbers that tear, and what the search leaves out of a racy program.
import assert from 'node:assert';
import { raise, test } from './support';

const floats = (cells: Int32Array) => new Float32Array(cells.buffer, 8, 128);
const isUniform = (cells: Int32Array) => assert.equal(new Set(floats(cells).slice()).size, 1);
const view = (cells: Int32Array) => new DataView(cells.buffer);
const bytes = (cells: Int32Array) => Buffer.from(cells.buffer);
const isWhole = (value: number) => assert.ok(value === 0 || value === 0x0102);

export const tests = [
  test('good a copy behind a flag', [
    (cells) => (floats(cells).fill(2), raise(cells)),
    (cells) => Atomics.load(cells, 0) && isUniform(cells),
  ]),
  test('bad a copy that races', [(cells) => floats(cells).fill(2), isUniform]),
  test('tearing a long copy that races harmlessly', [
    (cells) => floats(cells).fill(2),
    (cells) => floats(cells).slice(),
  ]),
  test('tearing a float that races', [(cells) => (floats(cells)[0] = 2), (cells) => floats(cells)[0]]),
  test('good an integer that races does not tear', [(cells) => (cells[0] = 0x0102), (cells) => isWhole(cells[0])]),
  test("bad a DataView's number tears", [
    (cells) => view(cells).setUint16(8, 0x0102),
    (cells) => isWhole(view(cells).getUint16(8)),
  ]),
  test("bad a Buffer's number tears", [
    (cells) => bytes(cells).writeUInt16LE(0x0102, 8),
    (cells) => isWhole(bytes(cells).readUInt16LE(8)),
  ]),
  test('load-buffering two threads read and then write', [
    (cells) => (cells[1] = cells[0] + 1),
    (cells) => (cells[0] = cells[1] + 1),
  ]),
  test('good only one thread reads and then writes', [(cells) => (cells[1] = cells[0] + 1), (cells) => (cells[0] = 1)]),
  test('bad atomics of two sizes do not synchronise', [
    (cells) => ((cells[1] = 1), raise(cells)),
    (cells) => assert.ok(!Atomics.load(new Uint16Array(cells.buffer), 0) || cells[1]),
  ]),
  test(
    'good a wait and a notify order plain accesses',
    [
      (cells) => ((cells[1] = 1), Atomics.notify(cells, 0)),
      (cells) => Atomics.wait(cells, 0, 0, 1) === 'ok' && assert.ok(cells[1]),
    ],
    { races: 'forbidden' },
  ),
  test('bad a race, where the test forbids one', [(cells) => (cells[0] = 1), (cells) => cells[0]], {
    races: 'forbidden',
  }),
];

// Accesses of different sizes to the same bytes. Each becomes one joined piece for every cell that it covers.
import type { Bytes, Read, Step, Write } from './actor';

function piecesOf({ address, size }: Bytes, boundaries: readonly number[]): Bytes[] {
  const edges = [address, ...boundaries.filter((at) => at > address && at < address + size), address + size];
  return edges.slice(1).map((end, at) => ({ address: edges[at], size: end - edges[at] }));
}

export const datumOf = (bits: bigint, size: number): number | bigint => (size > 4 ? bits : Number(bits));

function readPieces(whole: Read, pieces: readonly Bytes[], at: number, bits: bigint, joins: boolean): Read {
  const { address } = pieces[at];
  return {
    ...whole,
    ...pieces[at],
    joined: joins && at > 0,
    resume(value) {
      const known = bits | (BigInt(value) << BigInt(8 * (address - whole.address)));
      return at + 1 < pieces.length
        ? [{ order: whole.order, next: readPieces(whole, pieces, at + 1, known, joins) }]
        : whole.resume(datumOf(known, whole.size));
    },
  };
}

function writePieces(whole: Write, pieces: readonly Bytes[], at: number, joins: boolean): Write {
  const { address, size } = pieces[at];
  return {
    ...whole,
    address,
    size,
    joined: joins && at > 0,
    value: datumOf(BigInt.asUintN(8 * size, BigInt(whole.value) >> BigInt(8 * (address - whole.address))), size),
    resume: () => (at + 1 < pieces.length ? writePieces(whole, pieces, at + 1, joins) : whole.resume()),
  };
}

const inPieces = (access: Read | Write, pieces: readonly Bytes[], joins: boolean): Step =>
  access.kind === 'read' ? readPieces(access, pieces, 0, 0n, joins) : writePieces(access, pieces, 0, joins);

/** The access's first piece, in little-endian order. */
export function split(access: Read | Write, boundaries: readonly number[]): Step {
  const pieces = piecesOf(access, boundaries);
  return pieces.length === 1 ? access : inPieces(access, pieces, true);
}

/** The access as several that need not take effect together. */
export const tear = (access: Read | Write, pieces: readonly Bytes[]): Step => inPieces(access, pieces, false);

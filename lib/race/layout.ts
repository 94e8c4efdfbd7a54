// From a setting to the plan of a trial: where cells lie, who resets them, and where actors run.
import { groupBy, range } from '../collections';
import { scalars, type ScalarName, type Value } from '../define/scalars';
import { bytesOf, extentOf, targetOf } from '../program/pointers';
import type { Location, Program } from '../program/program';
import { accessesOf } from '../program/walk';
import { Random } from '../random';
import type { Setting, Space } from './settings';
import { nativeSpace, scriptSpace, stateSpace } from './spaces';
import { BY_SLICES, BY_TURNS, type Plan, type Region } from './trial';

/** More state than this only leaves the caches. */
const USEFUL_BYTES = 2 << 20;

const roundUp = (value: number, multiple: number) => Math.ceil(value / multiple) * multiple;

/** An address this near to a location is reported as an offset from it. */
export const POINTER_MARGIN = 128;
const MOST_ALIGNMENT = 64;

type Placed = Pick<Program, 'assembly' | 'results' | 'locations'>;
const NO_PROGRAM: Placed = { results: [], locations: [] };

/** Assembly may be misaligned on purpose, so an array of it starts where the models take it to: on a round address. */
function roomFor({ assembly, results }: Placed, location: Location): { bytes: number; alignment: number } {
  if (!assembly) return { bytes: bytesOf(location), alignment: scalars[location.type].bytes };
  const extent = extentOf(location);
  const margins = results.some(({ mayPoint }) => mayPoint) ? 2 * POINTER_MARGIN : 0;
  return { bytes: extent + margins, alignment: Math.min(MOST_ALIGNMENT, 2 ** Math.ceil(Math.log2(extent))) };
}

/** The offsets of locations laid side by side, each at its own alignment, and their total size. */
export function pack(program: Placed, locations = program.locations): { offsets: number[]; bytes: number } {
  let bytes = 0;
  const offsets = locations.map((location) => {
    const room = roomFor(program, location);
    const offset = roundUp(bytes, room.alignment);
    bytes = offset + room.bytes;
    return offset;
  });
  return { offsets, bytes };
}

/** The cells of assembly that start with an address, which differs from sample to sample. */
function pointersIn(
  { assembly, locations }: Placed,
  group: readonly number[],
  offsets: readonly number[],
): Region['pointers'] {
  return (assembly ? group : []).flatMap((location) => {
    const { initial, initials, length = 1 } = locations[location];
    return range(length).flatMap((cell) => {
      const pointer = targetOf(initials?.[cell] ?? initial, locations.length);
      return pointer ? { cell: offsets[location] + 8 * cell, target: offsets[pointer.location] + pointer.offset } : [];
    });
  });
}

function writeCell(view: DataView, offset: number, type: ScalarName, value: Value): void {
  if (type === 'f32') view.setFloat32(offset, Number.isNaN(value) ? NaN : Number(value), true);
  else if (type === 'f64') view.setFloat64(offset, Number.isNaN(value) ? NaN : Number(value), true);
  else
    for (let byte = 0; byte < scalars[type].bytes; byte++)
      view.setUint8(offset + byte, Number((BigInt(value) >> BigInt(8 * byte)) & 0xffn));
}

function imageOf(locations: readonly Location[], offsets: readonly number[], step: number): Uint8Array {
  const image = new Uint8Array(Math.max(64, step));
  const view = new DataView(image.buffer);
  locations.forEach(({ type, initial, initials, length = 1 }, at) => {
    if (Object.is(initial, 0) && !initials) return;
    for (let start = offsets[at]; start < image.length; start += step) {
      for (let cell = 0; cell < length; cell++)
        writeCell(view, start + cell * scalars[type].bytes, type, initials?.[cell] ?? initial);
    }
  });
  return image;
}

export interface Machine {
  /** The usable CPUs, grouped by physical core. */
  readonly cores: readonly (readonly number[])[];
  readonly cacheLine: number;
}

export function placeActors(cores: Machine['cores'], placement: number, actors: number): number[] {
  const first = Math.floor(((placement >> 1) * cores.length) / 3);
  // Later placements skip ahead, to reach cores that share no cache with the first.
  const rotated = [cores[0], ...cores.slice(1 + first), ...cores.slice(1, 1 + first)];
  const order =
    placement % 2 === 1
      ? rotated.flat()
      : range(Math.max(...cores.map(({ length }) => length))).flatMap((sibling) =>
          rotated.flatMap((core) => core[sibling] ?? []),
        );
  const random = new Random(placement);
  // Where actors must share CPUs, which of them do decides which pairs can race.
  const assignments = range(actors).map((actor) => ({
    position: actor % order.length,
    rank: placement > 0 && actors > order.length ? random.next() : actor,
  }));
  return assignments.sort((a, b) => a.rank - b.rank).map(({ position }) => order[position]);
}

export interface Abilities {
  /** It can read the CPU's counter, and prefetch and evict cache lines. */
  readonly controlsCache: boolean;
  /** The code was compiled for one record, so that the compiler knows its cells apart. */
  readonly fixedOffsets: boolean;
  /** Delays pull the actors apart, so they must meet before every sample. */
  readonly delayed: boolean;
  /** For a user's C++: each sample is one object of this size, which any actor may read or write. */
  readonly objectBytes?: number;
}

export class Planner {
  private readonly locations: readonly Location[];
  private readonly accesses: { actor: number; location: number; reads: boolean }[];

  constructor(
    private readonly program: Program | undefined,
    private readonly threads: number,
    private readonly machine: Machine,
    private readonly abilities: Abilities,
  ) {
    const { objectBytes: length } = abilities;
    this.locations = length ? [{ name: 'object', type: 'u8', initial: 0, length }] : (program?.locations ?? []);
    this.accesses = length
      ? range(2 * threads).map((at) => ({ actor: at >> 1, location: 0, reads: at % 2 === 0 }))
      : (program?.actors ?? []).flatMap((routine, actor) =>
          accessesOf(routine).map(({ address, kind }) => ({
            actor,
            location: address.location,
            reads: kind === 'load',
          })),
        );
  }

  get space(): Space {
    return this.abilities.controlsCache ? nativeSpace : this.program ? scriptSpace : stateSpace;
  }

  private ownerOf({ reset }: Setting, group: readonly number[], random: Random): number {
    if (reset === 'seeded') return random.pick([BY_TURNS, BY_SLICES, ...range(this.threads)]);
    if (reset === 'slices' || reset === 'turns') return reset === 'slices' ? BY_SLICES : BY_TURNS;
    const users = this.accesses.filter(
      ({ location, reads }) => group.includes(location) && reads === (reset === 'reader'),
    );
    return users.length > 0 ? random.pick(users).actor : BY_SLICES;
  }

  plan(setting: Setting): Omit<Plan, 'seed' | 'milliseconds'> {
    const { cores, cacheLine } = this.machine;
    const random = new Random(setting.variant);
    const layout = this.abilities.fixedOffsets ? 'record' : setting.layout;
    const groups = [
      ...groupBy(range(this.locations.length), (index) =>
        layout === 'record' ? 0 : layout === 'columns' ? index : random.below(2),
      ).values(),
    ];
    const members = groups.map((group) => group.map((index) => this.locations[index]));
    const packed = members.map((locations) => pack(this.program ?? NO_PROGRAM, locations));
    const least = Math.max(4, groups.length > 0 ? setting.spacing * cacheLine : 0, ...packed.map(({ bytes }) => bytes));
    const step = least > 64 ? roundUp(least, 64) : 2 ** Math.ceil(Math.log2(least));
    const epoch = Math.max(1, Math.min(setting.epoch, Math.floor(USEFUL_BYTES / (step * Math.max(1, groups.length)))));
    // The odd number of lines between regions keeps them out of each other's cache sets.
    const span = roundUp(epoch * step, cacheLine) + 5 * cacheLine;

    const offsets: number[] = [];
    groups.forEach((group, at) =>
      group.forEach((location, member) => (offsets[location] = at * span + packed[at].offsets[member])),
    );
    const regions = groups.map((group, at): Region => {
      return {
        offset: at * span,
        owner: this.ownerOf(setting, group, random),
        writers: this.accesses.reduce(
          (bits, { actor, location, reads }) => (reads || !group.includes(location) ? bits : bits | (1 << actor)),
          0,
        ),
        image: imageOf(members[at], packed[at].offsets, step),
        pointers: pointersIn(this.program ?? NO_PROGRAM, group, offsets),
        used: packed[at].bytes,
      };
    });
    const crowded = this.threads > cores.flat().length;
    const cpus = placeActors(cores, setting.placement, this.threads);
    return { step, offsets, regions, epoch, cpus, crowded, ...this.rhythm(setting, epoch, crowded) };
  }

  /** What has no effect is given one spelling, so that the search does not try the same plan twice. */
  private rhythm(setting: Setting, epoch: number, crowded: boolean) {
    const { controlsCache } = this.abilities;
    const stride = this.abilities.delayed ? 1 : Math.min(setting.stride, epoch);
    const stall = setting.stall === 'evicted' && !controlsCache ? 'contended' : setting.stall;
    const { claims } = setting;
    const pace = crowded ? 0 : setting.pace;
    const handshake = crowded || stride <= setting.burst ? 0 : setting.handshake;
    const burst = stall !== 'none' || pace > 0 || claims || handshake > 0 ? Math.min(setting.burst, stride) : stride;
    return {
      stride,
      burst,
      stall,
      stallStores: stall === 'none' ? 0 : setting.stallStores,
      pace,
      claims,
      jitter: setting.jitter,
      lag: setting.lag,
      handshake,
      preloads: setting.preloads,
    };
  }

  /** Equal for settings that come to the same plan. */
  keyOf(setting: Setting): string {
    const { regions, ...rest } = this.plan(setting);
    return JSON.stringify([rest, regions.map(({ owner }) => owner)]);
  }
}

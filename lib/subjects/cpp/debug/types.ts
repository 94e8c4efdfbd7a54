// From a type and an offset to the name of a field, and from its bits to its value.
import { Tag, type Entries, type Entry } from './entries';

const TRANSPARENT: readonly number[] = [Tag.typedef, Tag.const, Tag.volatile, Tag.restrict, Tag.atomic];
const POINTERS: readonly number[] = [Tag.pointer, Tag.reference, Tag.rvalueReference];
const Encoding = { bool: 2, float: 4, signed: 5, signedCharacter: 6 } as const;
const MOST_ELEMENTS = 8;

/** The standard library's own names. */
const isInternal = (name = '_M_') => /^(_M_|_[A-Z_])/.test(name);

export interface Part {
  /** Such as `.slots[1]`. */
  readonly path: string;
  readonly type: Entry | undefined;
}

export class Types {
  constructor(private readonly entries: Entries) {}

  /** The type of a variable or a member, or what a pointer or an array is of. Undefined for `void`. */
  of(entry: Entry | undefined): Entry | undefined {
    const type = this.entries.byOffset.get(this.entries.inherited(entry, 'type')!);
    return type && TRANSPARENT.includes(type.tag) ? this.of(type) : type;
  }

  isPointer(type: Entry | undefined): boolean {
    return POINTERS.includes(type?.tag ?? 0);
  }

  private lengthsOf({ children }: Entry): number[] {
    return children.flatMap(({ tag, count, lastIndex }) =>
      tag === Tag.subrange ? Number(count ?? lastIndex! + 1) || 0 : [],
    );
  }

  sizeOf(type: Entry | undefined): number {
    if (type?.tag === Tag.array) return this.lengthsOf(type).reduce((a, b) => a * b, this.sizeOf(this.of(type)));
    return type?.size ?? (this.isPointer(type) ? 8 : 0);
  }

  private membersOf({ tag, children }: Entry): Entry[] {
    const isMember = (each: Entry) => each.tag === Tag.member || each.tag === Tag.inheritance;
    return children.filter((each) => isMember(each) && (typeof each.offset === 'number' || tag === Tag.union));
  }

  /** The smallest part that holds some bytes. */
  partAt(type: Entry | undefined, offset: number, size: number): Part {
    const inner = (step: string, of: Entry | undefined, at: number) => {
      const part = this.partAt(of, at, size);
      return { ...part, path: step + part.path };
    };
    const element = type?.tag === Tag.array ? this.of(type) : undefined;
    const stride = this.sizeOf(element);
    if (element && (offset % stride) + size <= stride) {
      let index = Math.floor(offset / stride);
      const [, ...others] = this.lengthsOf(type!);
      const later = others.reverse().map((length) => [index % length, (index = Math.floor(index / length))][0]);
      return inner([index, ...later.reverse()].map((each) => `[${each}]`).join(''), element, offset % stride);
    }
    // An empty base shares its offset with a real member, and bit-fields share their bytes.
    const member = (type ? this.membersOf(type) : []).findLast(
      (each) =>
        !each.bits && offset >= (each.offset ?? 0) && offset + size <= (each.offset ?? 0) + this.sizeOf(this.of(each)),
    );
    if (!member) return { path: '', type: offset === 0 && this.sizeOf(type) === size ? type : undefined };
    const part = inner(
      isInternal(member.name) ? '' : `.${member.name}`,
      this.of(member),
      offset - (member.offset ?? 0),
    );
    const isStorage = isInternal(member.name) && member.name !== '_M_elems' && this.of(member)?.tag === Tag.array;
    return isStorage ? { path: '', type: undefined } : part;
  }

  /** The pointers inside an object, each with its offset. */
  *pointersIn(type: Entry | undefined, offset = 0): Generator<readonly [offset: number, type: Entry]> {
    if (this.isPointer(type)) yield [offset, type!];
    else if (type?.tag === Tag.array) {
      const stride = this.sizeOf(this.of(type));
      for (let at = 0; at < Math.min(this.sizeOf(type), MOST_ELEMENTS * stride) && stride >= 8; at += stride)
        yield* this.pointersIn(this.of(type), offset + at);
    } else if (type)
      for (const each of this.membersOf(type)) yield* this.pointersIn(this.of(each), offset + (each.offset ?? 0));
  }

  /** Undefined for a pointer, and where the type is not known. */
  textOf(type: Entry | undefined, bits: bigint, size: number): string | undefined {
    if (type?.tag === Tag.enumeration) {
      const match = type.children.find(
        ({ value }) => typeof value === 'number' && BigInt.asUintN(8 * size, BigInt(value)) === bits,
      );
      return match?.name ?? String(bits);
    }
    if (type?.tag !== Tag.base) return undefined;
    if (type.encoding === Encoding.bool) return String(bits !== 0n);
    if (type.encoding === Encoding.float && size <= 8) {
      const { buffer } = BigUint64Array.of(bits);
      return String(size === 4 ? Number(new Float32Array(buffer)[0].toPrecision(7)) : new Float64Array(buffer)[0]);
    }
    const isSigned = type.encoding === Encoding.signed || type.encoding === Encoding.signedCharacter;
    return String(isSigned ? BigInt.asIntN(8 * size, bits) : bits);
  }
}

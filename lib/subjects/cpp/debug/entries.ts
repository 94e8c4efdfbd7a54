// The tree of functions, variables and types in a library's debugging information (DWARF 4, section 7.5).
import { Reader, type Sections } from './reader';

export const Tag = {
  array: 0x01,
  class: 0x02,
  enumeration: 0x04,
  parameter: 0x05,
  block: 0x0b,
  member: 0x0d,
  pointer: 0x0f,
  reference: 0x10,
  struct: 0x13,
  typedef: 0x16,
  union: 0x17,
  inheritance: 0x1c,
  inlined: 0x1d,
  subrange: 0x21,
  base: 0x24,
  const: 0x26,
  enumerator: 0x28,
  function: 0x2e,
  variable: 0x34,
  volatile: 0x35,
  restrict: 0x37,
  rvalueReference: 0x42,
  atomic: 0x47,
} as const;

const ATTRIBUTES: Record<number, keyof Attributes> = {
  0x02: 'location',
  0x03: 'name',
  0x0b: 'size',
  0x0d: 'bits',
  0x10: 'lines',
  0x11: 'start',
  0x12: 'length',
  0x1b: 'folder',
  0x1c: 'value',
  0x2f: 'lastIndex',
  0x31: 'origin',
  0x37: 'count',
  0x38: 'offset',
  0x3e: 'encoding',
  0x40: 'frameBase',
  0x47: 'origin',
  0x49: 'type',
  0x55: 'ranges',
  0x57: 'callColumn',
  0x58: 'callFile',
  0x59: 'callLine',
};

type NumberName =
  | 'size'
  | 'bits'
  | 'lines'
  | 'start'
  | 'length'
  | 'value'
  | 'lastIndex'
  | 'origin'
  | 'count'
  | 'offset'
  | 'encoding'
  | 'type'
  | 'ranges'
  | 'callColumn'
  | 'callFile'
  | 'callLine';

/** `origin` and `type` are the offsets of other entries. */
type Attributes = Partial<
  Record<NumberName, number> & Record<'name' | 'folder', string> & Record<'location' | 'frameBase', Buffer>
>;

export interface Entry extends Readonly<Attributes> {
  readonly tag: number;
  readonly children: Entry[];
}

interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly forms: [attribute: number, form: number][];
}

const FIXED_FORMS: Record<number, number> = {
  1: 8,
  5: 2,
  6: 4,
  7: 8,
  0x0b: 1,
  0x0c: 1,
  0x10: 4,
  0x11: 1,
  0x12: 2,
  0x13: 4,
  0x14: 8,
  0x17: 4,
  0x20: 8,
};
const BLOCK_FORMS: Record<number, number> = { 3: 2, 4: 4, 0x0a: 1 };

function abbreviationsIn(reader: Reader): Abbreviation[] {
  const all: Abbreviation[] = [];
  for (let code = reader.variable(); code !== 0; code = reader.variable()) {
    const { forms } = (all[code] = {
      tag: reader.variable(),
      hasChildren: reader.unsigned(1) === 1,
      forms: [],
    } as Abbreviation);
    for (let pair; (pair = [reader.variable(), reader.variable()])[1] !== 0;) forms.push(pair as [number, number]);
  }
  return all;
}

function valueOf(reader: Reader, form: number, strings: Buffer, isWanted: boolean): unknown {
  if (FIXED_FORMS[form]) return reader.unsigned(FIXED_FORMS[form]);
  if (form === 0x0e) {
    const at = reader.unsigned(4);
    return isWanted && new Reader(strings, at).text();
  }
  if (form === 0x08) return reader.text();
  if (form === 0x0d || form === 0x0f || form === 0x15) return reader.variable(form === 0x0d);
  if (form === 0x19) return 1;
  return reader.block(BLOCK_FORMS[form] ? reader.unsigned(BLOCK_FORMS[form]) : reader.variable());
}

/** The first unit, which is the test's. Empty if it is of another version. */
export class Entries {
  readonly root: Entry = { tag: 0, children: [] };
  readonly byOffset = new Map<number, Entry>();

  constructor(sections: Sections) {
    const [reader, strings] = [new Reader(sections('.debug_info')), sections('.debug_str')];
    const end = reader.bytes.length > 0 ? reader.unsigned(4) + 4 : 0;
    if (end === 0 || reader.unsigned(2) !== 4) return;
    const abbreviations = abbreviationsIn(new Reader(sections('.debug_abbrev'), reader.unsigned(4)));
    const open = [this.root];
    for (reader.at++; reader.at < end;) {
      const [offset, abbreviation] = [reader.at, abbreviations[reader.variable()]];
      if (!abbreviation) {
        open.pop();
        continue;
      }
      const entry: Entry = { tag: abbreviation.tag, children: [] };
      for (const [attribute, form] of abbreviation.forms) {
        const name = ATTRIBUTES[attribute] as string | undefined;
        const value = valueOf(reader, form, strings, name !== undefined);
        if (name) (entry as unknown as Record<string, unknown>)[name] = value;
      }
      this.byOffset.set(offset, entry);
      open.at(-1)!.children.push(entry);
      if (abbreviation.hasChildren) open.push(entry);
    }
    this.root = this.root.children[0];
  }

  /** A definition, or an inlined copy, leaves to its declaration what the two have in common. */
  inherited<Name extends 'name' | 'type'>(entry: Entry | undefined, name: Name): Entry[Name] | undefined {
    return entry && (entry[name] ?? this.inherited(this.byOffset.get(entry.origin!), name));
  }
}

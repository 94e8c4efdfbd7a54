// Where in the user's code a request was made. A step inside the standard library gets the line of the user's call.
import { readFileSync } from 'node:fs';
import { remember } from '../../../collections';
import type { Place } from '../../../errors';
import { packagePath } from '../../../paths';
import type { Site } from '../../../search/failures/subject';
import type { Runtime } from '../runtime';
import { Entries, Tag, type Entry } from './entries';
import { Lines } from './lines';
import { Reader, sectionsOf, type Sections } from './reader';

export interface SourceFrame {
  readonly name: string;
  readonly place: Place;
}

const STANDARD = /\/(c\+\+\/(\d[\d.]*|v1)\/|lib(64)?\/(gcc|clang)\/|clang\/[\d.]+\/include\/|-linux-gnu\/(bits|sys)\/)/;
const OURS = ['include', 'stand-ins'].map((folder) => packagePath('native', folder));

export const isUsers = ({ file }: Place): boolean =>
  !STANDARD.test(file) && !OURS.some((folder) => file.startsWith(folder));

class DebugInfo {
  readonly entries: Entries;
  readonly lines: Lines;
  private readonly functions: Entry[];

  constructor(private readonly sections: Sections) {
    const { root, byOffset } = (this.entries = new Entries(sections));
    this.lines = new Lines(sections('.debug_line'), root.lines ?? 0, root.folder ?? '');
    this.functions = [...byOffset.values()].filter(({ tag, start }) => tag === Tag.function && start !== undefined);
  }

  private holds({ start, length, ranges }: Entry, address: number): boolean {
    if (ranges === undefined) return address >= start! && address < start! + length!;
    const reader = new Reader(this.sections('.debug_ranges'), ranges);
    for (
      let base = this.entries.root.start ?? 0, from, to;
      (to = ((from = reader.unsigned(8)), reader.unsigned(8))) || from;
    ) {
      if (from === -1) base = to;
      else if (address >= base + from && address < base + to) return true;
    }
    return false;
  }

  /** The function, and then the blocks and inlined calls that an instruction lies in. */
  scopesAt(address: number): Entry[] {
    const scopes: Entry[] = [];
    for (let among = this.functions; ;) {
      const scope = among.find((entry) => this.holds(entry, address));
      if (!scope) return scopes;
      among = scopes[scopes.push(scope) - 1].children.filter(({ tag }) => tag === Tag.block || tag === Tag.inlined);
    }
  }
}

export class Places {
  private read: DebugInfo | undefined;
  private readonly frames = new Map<number, SourceFrame[]>();

  constructor(private readonly runtime: Runtime) {}

  /** It is read only once there is something to tell. */
  get info(): DebugInfo {
    return (this.read ??= new DebugInfo(sectionsOf(readFileSync(this.runtime.test.library!))));
  }

  /** Innermost first. */
  framesAt(returnAddress: number): SourceFrame[] {
    return remember(this.frames, returnAddress, () => {
      const { lines, entries } = this.info;
      const functions = this.info.scopesAt(returnAddress - 1).filter(({ tag }) => tag !== Tag.block);
      let place = lines.placeAt(returnAddress - 1);
      return functions.reverse().flatMap((entry) => {
        const frame = place ? { name: (entries.inherited(entry, 'name') ?? '').replace(/(?<=\w)<.*/, ''), place } : [];
        place = { file: lines.files[entry.callFile!] ?? '', line: entry.callLine, column: entry.callColumn };
        return frame;
      });
    });
  }

  framesOf(site: number): SourceFrame[] {
    return site === 0 ? [] : this.runtime.addon.returnAddressesOf(site).flatMap((address) => this.framesAt(address));
  }

  siteOf(site: number): Site | undefined {
    const own = this.framesOf(site).filter(({ place }) => isUsers(place));
    const [outermost, callee] = own.toReversed();
    const name = callee?.name === 'operator()' ? 'a lambda' : callee?.name;
    return own[0] && { place: own[0].place, call: callee && { name, place: outermost.place } };
  }
}

// Rewrites a compiler's assembly so that the search hears of every access to memory, and of every call that leaves it.
// The compiler has already turned atomic operations into calls.
import { remember } from '../../../collections';
import { arm64 } from './arm64';
import { Hook, operandsOf, type Instruction, type InstructionSet, type Surroundings } from './hooks';
import { REMOVED, replacementFor, treatmentOf } from './library-calls';
import { deadBytesIn, runsIn, type Dead } from './liveness';
import { x64 } from './x64';

const instructionSets: Record<string, InstructionSet> = { x64, arm64 };

const LABEL = /^([\w.$]+|"[^"]+"):/;
const SYMBOL = /(?<![\w.$%])[A-Za-z_][\w$]{3,}/g;
const INLINE_START = /^(#|\/\/)APP$/;
const INLINE_END = /^(#|\/\/)NO_APP$/;

export interface Rewriting {
  readonly arch: string;
  /** The functions of the stand-ins. Unset while those themselves are rewritten, whose calls are trusted. */
  readonly standIns?: ReadonlySet<string>;
}

/** The symbols that assembly defines, other than by hand. */
export function symbolsIn(assembly: string): Set<string> {
  const compiled = assembly.replace(/^\s*(#|\/\/)APP$[^]*?^\s*(#|\/\/)NO_APP$/gm, '');
  return new Set(
    Array.from(compiled.matchAll(/^([A-Za-z_][\w.$]*)(?::| =)|^\s*\.set\s+([\w.$]+)/gm), ([, a, b]) => a ?? b),
  );
}

function parse(text: string): Instruction {
  const [, mnemonic, rest] = /^((?:(?:lock|rep\w*|data16|notrack)[\s;]+)*\S+)\s*(.*)$/.exec(text)!;
  return { text, mnemonic: mnemonic.replace(/[\s;]+/g, ' ').toLowerCase(), operands: operandsOf(rest) };
}

interface Statement {
  readonly text: string;
  readonly isInline: boolean;
  readonly instruction?: Instruction;
}

class Rewriter {
  private readonly set: InstructionSet;
  private readonly defined: ReadonlySet<string>;
  private readonly aliases: ReadonlyMap<string, string>;
  private readonly messages = new Map<string, string>();
  private readonly landingPads: ReadonlySet<string>;
  private readonly deadSites: string[] = [];
  private readonly deadLists: string[] = [];
  private labels = 0;
  private functions = 0;

  constructor(
    assembly: string,
    private readonly rewriting: Rewriting,
  ) {
    this.set = instructionSets[rewriting.arch];
    this.defined = symbolsIn(assembly);
    // A table of call sites gives the start of each, its length, and then where an exception lands.
    const callSite = /\.(?:uleb128|long|word)\s+(\.L\w+)-.*\n\s*\.\w+\s+\.L\w+-\1\b.*\n\s*\.\w+\s+(\.L\w+)-/g;
    this.landingPads = new Set(Array.from(assembly.matchAll(callSite), ([, , label]) => label));
    this.aliases = new Map(Array.from(assembly.matchAll(/\.weakref\s+([\w.$]+),\s*([\w.$]+)/g), ([, a, b]) => [a, b]));
  }

  private readonly newLabel = (): string => `.Lweakmem${this.labels++}`;

  private readonly unknown = (what: string): string[] => {
    if (!this.messages.has(what)) this.messages.set(what, this.newLabel());
    return this.set.hookWithLabel(Hook.unknown, this.messages.get(what)!);
  };

  get trailer(): string[] {
    const texts = [...this.messages].map(([what, label]) => `${label}: .asciz "${what.replace(/[^ -~]|["\\]/g, '?')}"`);
    return [
      '.section weakmem_dead,"a"',
      '.balign 4',
      ...this.deadSites,
      '.section .rodata',
      '.balign 4',
      ...this.deadLists,
      ...texts,
    ];
  }

  private renamed(text: string, name: string): string {
    if (!this.rewriting.standIns) return text;
    return text.replace(SYMBOL, (symbol) => {
      if (symbol.length < 5 || this.defined.has(symbol)) return symbol;
      if (
        /^_ZNSt6chrono3_V212s\w+_clock3nowEv$/.test(symbol) &&
        /^_ZN?K?St18condition_variable|^_ZN?K?St\w+_for[IE]/.test(name)
      )
        return 'weakmem_library_now';
      return replacementFor(this.aliases.get(symbol) ?? symbol) ?? symbol;
    });
  }

  private instrument(instruction: Instruction, surroundings: Surroundings, passed: ReadonlySet<string>): string[] {
    const [{ set, defined }, { standIns }] = [this, this.rewriting];
    const named = set.targetOf(instruction);
    const target = named && (this.aliases.get(named) ?? named);
    if (target && REMOVED.test(target)) return [];
    const lines = set.instrument(instruction, surroundings);
    if (!target) return lines;
    if (passed.has(target) || /^\d+b$/.test(target)) return [...set.loopHook, ...lines];
    if (!standIns || /^[.\d]/.test(target) || defined.has(target) || standIns.has(target)) return lines;
    const treatment = treatmentOf(target);
    if (treatment === 'harmless' || surroundings.isInline) return lines;
    if (treatment) return set.aroundCall(instruction.text, treatment.hook, treatment.bytes);
    return [...this.unknown(`calls ${target}, which was not instrumented`), ...lines];
  }

  /** The statements of an `asm`, where a prefix may stand alone. */
  private statementsOf(lines: readonly string[]): string[] {
    return lines
      .map((line) => line.replace(this.set.comment, ''))
      .join('\n')
      .replace(/\b(lock|rep\w*)[\s;]+/gi, '$1 ')
      .replace(/(^|[\n;])\s*([\w.$]+:)/g, '$1$2\n')
      .split(/[\n;]/)
      .map((statement) => statement.trim())
      .filter(Boolean);
  }

  /** A function's statements, each with whether the user wrote it. */
  private *statementsIn(lines: readonly string[]): Generator<readonly [string, boolean]> {
    for (let at = 0; at < lines.length; at++) {
      if (!INLINE_START.test(lines[at])) {
        yield [lines[at].startsWith('.') ? lines[at] : lines[at].replace(this.set.comment, '').trim(), false];
        continue;
      }
      const start = at;
      while (at < lines.length && !INLINE_END.test(lines[at])) at++;
      const statements = this.statementsOf(lines.slice(start + 1, at));
      if (statements.some((each) => /^\.(?!p2align|b?align|loc\b|cfi_|L\w+:)/.test(each)))
        for (const line of [...this.unknown('runs assembly that has directives'), ...lines.slice(start, at + 1)])
          yield [`\t${line}`, false];
      else for (const statement of statements) yield [statement, true];
    }
  }

  private deadBytesOf(statements: readonly Statement[]): Dead[] {
    const { effectOf } = this.set;
    if (
      !effectOf ||
      !this.rewriting.standIns ||
      statements.some(({ text, isInline }) => isInline || text.includes('APP'))
    )
      return [];
    const effects = statements.map(({ text, instruction }) =>
      instruction ? effectOf(instruction) : { label: LABEL.exec(text)?.[1] },
    );
    return effects.every((effect) => effect !== undefined) ? deadBytesIn(effects, this.landingPads) : [];
  }

  /** Puts a label after each call, and lists it with the bytes that are dead there. */
  private withDeadSites(lines: readonly string[], dead: bigint, lists: Map<bigint, string>): string[] {
    return lines.flatMap((line) => {
      if (!line.startsWith('call') || line === 'call weakmem_clear') return line;
      const list = remember(lists, dead, () => {
        const [label, runs] = [this.newLabel(), runsIn(dead)];
        this.deadLists.push(`${label}: .long ${[this.functions, runs.length / 2, ...runs].join()}`);
        return label;
      });
      const site = this.newLabel();
      this.deadSites.push(`.long ${site}-.`, `.long ${list}-.`);
      return [line, `${site}:`];
    });
  }

  rewriteFunction(name: string, lines: readonly string[]): string[] {
    if (name.startsWith('weakmem_raw_')) return [...lines];
    const statements = Array.from(this.statementsIn(this.set.withFrame(lines)), ([text, isInline]) => ({
      text,
      isInline,
      instruction: /^[a-z]/i.test(text) && !LABEL.test(text) ? parse(this.renamed(text, name)) : undefined,
    }));
    const isFramePrivate = !statements.some(({ instruction }) => instruction && this.set.exposesFrame(instruction));
    const passed = new Set<string>();
    const [{ unknown, newLabel }, dead, lists] = [this, this.deadBytesOf(statements), new Map<bigint, string>()];
    this.functions++;
    return statements.flatMap(({ text, isInline, instruction }, at) => {
      if (text.startsWith('.L') && text.endsWith(':')) passed.add(text.slice(0, -1));
      const previous = statements[at - 1]?.text ?? '';
      if (!instruction) return text;
      const hooked = this.instrument(instruction, { isFramePrivate, isInline, previous, unknown, newLabel }, passed);
      const { bytes, registers } = dead.at(at) ?? {};
      if (registers) hooked.push(...this.set.clearRegisters!(registers));
      return bytes ? this.withDeadSites(hooked, bytes, lists) : hooked;
    });
  }
}

export function instrument(assembly: string, rewriting: Rewriting): string {
  const rewriter = new Rewriter(assembly, rewriting);
  // Static initialisers must run under the search, and not when the library is loaded.
  const deferred = assembly.replace(/^\s*\.section\s+\.init_array.*/gm, '\t.section weakmem_init,"aw"');
  const rewritten = deferred.replace(
    /^([A-Za-z_][\w.$]*):.*\n((?:\s*(?:\.L[\w.$]+:|\.loc\b|\.file\b|\.type\b|#|\/\/).*\n)*\s*\.cfi_startproc[^]*?\.cfi_endproc)/gm,
    (_, name: string, body: string) => {
      const lines = body.split('\n').map((line) => line.trim());
      return `${name}:\n${rewriter.rewriteFunction(name, lines).join('\n')}`;
    },
  );
  // A function that was not recognised would run unseen.
  const count = (text: string) => text.split(/^\s*\.cfi_startproc/m).length - 1;
  const missed = rewritten.replace(/^(#|\t\/\/|\t#)APP$[^]*?NO_APP$/gm, '').match(/^\t\.cfi_startproc/gm)?.length ?? 0;
  if (missed > 0) throw new Error(`${missed} of its ${count(assembly)} functions are not laid out as expected`);
  return `${rewritten}\n${rewriter.trailer.join('\n')}\n`;
}

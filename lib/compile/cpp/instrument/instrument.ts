// Rewrites a compiler's assembly so that the search hears of every access to memory, and of every call that leaves it.
// The compiler has already turned atomic operations into calls.
import { arm64 } from './arm64';
import { countersIn, type Counter } from './counters';
import { afterStepOf } from './counting';
import { DeadSites } from './dead-sites';
import { Hook, type Instruction, type InstructionSet, type Surroundings } from './hooks';
import { REMOVED, replacementFor, treatmentOf } from './library-calls';
import { deadBytesIn, type Dead } from './liveness';
import { statementsIn, type Statement } from './statements';
import { x64 } from './x64';

const instructionSets: Record<string, InstructionSet> = { x64, arm64 };

const HAND_WRITTEN = /^\s*(#|\/\/)APP$[^]*?^\s*(#|\/\/)NO_APP$|# Start of file scope inline[^]*?# End of file scope/gm;
const SYMBOL = /(?<![\w.$%])[A-Za-z_][\w$]{3,}/g;
const FUNCTION =
  /^([A-Za-z_][\w.$]*):.*\n((?:\s*(?:\.L[\w.$]+:|\.loc\b|\.file\b|\.type\b|#|\/\/).*\n)*\s*\.cfi_startproc[^]*?\.cfi_endproc)/gm;
/** A table of call sites gives the start of each, its length, and then where an exception lands. */
const CALL_SITE = /\.(?:uleb128|long|word)\s+(\.L\w+)-.*\n\s*\.\w+\s+\.L\w+-\1\b.*\n\s*\.\w+\s+(\.L\w+)-/g;
/** The library's own readings of the clock, for a time-out. native/stand-ins/time.h says why they differ. */
const CLOCK = { symbol: /^_ZNSt6chrono3_V212s\w+_clock3nowEv$/, caller: /^_ZN?K?St(18condition_variable|\w+_for[IE])/ };

export interface Rewriting {
  readonly arch: string;
  readonly family?: 'gcc' | 'clang';
  /** The functions of the stand-ins. Unset while those themselves are rewritten, whose calls are trusted. */
  readonly standIns?: ReadonlySet<string>;
}

/** The symbols that assembly defines, other than by hand. */
export function symbolsIn(assembly: string): Set<string> {
  const compiled = assembly.replace(HAND_WRITTEN, '');
  return new Set(
    Array.from(compiled.matchAll(/^([A-Za-z_][\w.$]*)(?::| =)|^\s*\.set\s+([\w.$]+)/gm), ([, a, b]) => a ?? b),
  );
}

class Rewriter {
  private readonly set: InstructionSet;
  private readonly defined: ReadonlySet<string>;
  private readonly aliases: ReadonlyMap<string, string>;
  private readonly landingPads: ReadonlySet<string>;
  private readonly functions = new Map<string, readonly Statement[]>();
  private readonly messages = new Map<string, string>();
  private readonly tables: string[] = [];
  private labels = 0;
  readonly newLabel = (): string => `.Lweakmem${this.labels++}`;
  private readonly deadSites = new DeadSites(this.newLabel);

  constructor(
    assembly: string,
    private readonly rewriting: Rewriting,
  ) {
    const set = (this.set = instructionSets[rewriting.arch]);
    this.defined = symbolsIn(assembly);
    this.aliases = new Map(Array.from(assembly.matchAll(/\.weakref\s+([\w.$]+),\s*([\w.$]+)/g), ([, a, b]) => [a, b]));
    this.landingPads = new Set(Array.from(assembly.matchAll(CALL_SITE), ([, , label]) => label));
    for (const [, name, body] of assembly.matchAll(FUNCTION)) {
      const lines = set.withFrame(body.split('\n').map((line) => line.trim()));
      this.functions.set(
        name,
        statementsIn(lines, set.comment, (text) => this.renamed(text, name)),
      );
    }
  }

  private readonly unknown = (what: string): string[] => {
    if (!this.messages.has(what)) this.messages.set(what, this.newLabel());
    return this.set.hookWithLabel(Hook.unknown, this.messages.get(what)!);
  };

  readonly constants = (numbers: readonly number[]): string => {
    const label = this.newLabel();
    this.tables.push(`${label}: .long ${numbers.join()}`);
    return label;
  };

  get trailer(): string[] {
    const texts = [...this.messages].map(([what, label]) => `${label}: .asciz "${what.replace(/[^ -~]|["\\]/g, '?')}"`);
    return [...this.deadSites.lines, ...this.tables, ...texts];
  }

  private renamed(text: string, caller: string): string {
    if (!this.rewriting.standIns) return text;
    // The stack's guard is only there for how Clang then lays out a frame.
    return text
      .replace('%fs:40', () => '$0')
      .replace(SYMBOL, (symbol) => {
        if (this.defined.has(symbol)) return symbol;
        if (CLOCK.symbol.test(symbol) && CLOCK.caller.test(caller)) return 'weakmem_library_now';
        if (symbol === '__tsan_atomic64_fetch_sub' && caller.includes('St10_Sp_atomic'))
          return 'weakmem_unlock_pointer';
        return replacementFor(this.aliases.get(symbol) ?? symbol) ?? symbol;
      });
  }

  private instrument(instruction: Instruction, surroundings: Surroundings): string[] {
    const [{ set, defined }, { standIns }] = [this, this.rewriting];
    const named = set.targetOf(instruction);
    const target = named && (this.aliases.get(named) ?? named);
    if (target && REMOVED.test(target)) return [];
    const lines = set.instrument(instruction, surroundings);
    if (!target) return lines;
    if (instruction.isBackward) return [...set.loopHook, ...lines];
    if (!standIns || /^[.\d]/.test(target) || defined.has(target) || standIns.has(target)) return lines;
    const treatment = treatmentOf(target);
    if (treatment === 'harmless' || surroundings.isInline) return lines;
    if (treatment) return set.aroundCall(instruction.text, treatment.hook, treatment.bytes);
    return [...this.unknown(`calls ${target}, which was not instrumented`), ...lines];
  }

  /** The two ways to make more states equal are for the user's code, which is not optimised, on x86-64. */
  private simplificationsOf(statements: readonly Statement[]): {
    dead: Dead[];
    counters: ReadonlyMap<number, Counter>;
  } {
    const { effectOf } = this.set;
    const isPlain = (own: readonly Statement[]) =>
      own.every(({ isInline, text }) => !isInline || /^(pause|rep nop|nop|[lms]fence)?$/.test(text));
    const codeOf = (own?: readonly Statement[]) =>
      own && isPlain(own) ? own.map(({ instruction }) => instruction) : undefined;
    if (!effectOf || !this.rewriting.standIns || !isPlain(statements)) return { dead: [], counters: new Map() };
    const effects = statements.map(({ label, instruction }) => (instruction ? effectOf(instruction) : { label }));
    return {
      dead: effects.every((effect) => effect !== undefined) ? deadBytesIn(effects, this.landingPads) : [],
      counters: countersIn(codeOf(statements)!, {
        codeOf: (symbol) => codeOf(this.functions.get(symbol)),
        namesExposedFields: this.rewriting.family === 'gcc',
      }),
    };
  }

  rewrite(name: string): string[] {
    const statements = this.functions.get(name)!;
    if (name.startsWith('weakmem_raw_')) return statements.map(({ text }) => text);
    const isFramePrivate = !statements.some(({ instruction }) => instruction && this.set.exposesFrame(instruction));
    const [{ unknown, newLabel }, { dead, counters }] = [this, this.simplificationsOf(statements)];
    // Threads that main() does not join may go on using its variables.
    const lendsVariables = !isFramePrivate && name !== 'main' && this.rewriting.standIns;
    this.deadSites.beginFunction();
    return statements.flatMap(({ text, isInline = false, isUnreadable, instruction }, at) => {
      if (!instruction) return isUnreadable ? [...unknown('runs assembly that has directives'), text] : text;
      const previous = statements[at - 1]?.text ?? '';
      const hooked = this.instrument(instruction, { isFramePrivate, isInline, previous, unknown, newLabel });
      const { bytes, registers } = dead.at(at) ?? {};
      hooked.push(
        ...(counters.has(at) ? afterStepOf(counters.get(at)!, this) : []),
        ...(registers ? this.set.clearRegisters!(registers) : []),
      );
      return [
        ...(lendsVariables ? this.set.beforeReturn(instruction) : []),
        ...(bytes ? this.deadSites.mark(hooked, bytes) : hooked),
      ];
    });
  }
}

export function instrument(assembly: string, rewriting: Rewriting): string {
  // Static initialisers must run under the search, and not when the library is loaded.
  const deferred = assembly.replace(/^\s*\.section\s+\.init_array.*/gm, '\t.section weakmem_init,"aw"');
  const rewriter = new Rewriter(deferred, rewriting);
  const rewritten = deferred.replace(FUNCTION, (_, name: string) => `${name}:\n${rewriter.rewrite(name).join('\n')}`);
  // Only the lines of a function that was not recognised are still indented, and that would run unseen.
  if (/^\t\.cfi_startproc/m.test(rewritten.replace(HAND_WRITTEN, '')))
    throw new Error('a function is not laid out as expected');
  return `${rewritten}\n${rewriter.trailer.join('\n')}\n`;
}

// Reads a function's assembly as statements.
import { operandsOf, type Instruction } from './hooks';

export interface Statement {
  readonly text: string;
  /** The user wrote it, in an `asm`. */
  readonly isInline?: boolean;
  readonly instruction?: Instruction;
  readonly label?: string;
  /** It opens an `asm` with directives, which may hide instructions. Its lines are left as they are. */
  readonly isUnreadable?: boolean;
}

const LABEL = /^([\w.$]+|"[^"]+"):/;
const INLINE_START = /^(#|\/\/)APP$/;
const INLINE_END = /^(#|\/\/)NO_APP$/;

function statementOf(text: string, isInline: boolean): Statement {
  const label = LABEL.exec(text)?.[1];
  if (label || !/^[a-z]/i.test(text)) return { text, isInline, label };
  const [, mnemonic, rest] = /^((?:(?:lock|rep\w*|data16|notrack)[\s;]+)*\S+)\s*(.*)$/.exec(text)!;
  return {
    text,
    isInline,
    instruction: { text, mnemonic: mnemonic.replace(/[\s;]+/g, ' ').toLowerCase(), operands: operandsOf(rest) },
  };
}

/** In an `asm`, a line may hold several statements, and a prefix may stand alone. */
function inlineStatements(lines: readonly string[], comment: RegExp): Statement[] {
  const texts = lines
    .map((line) => line.replace(comment, ''))
    .join('\n')
    .replace(/\b(lock|rep\w*)[\s;]+/gi, '$1 ')
    .replace(/(^|[\n;])\s*([\w.$]+:)/g, '$1$2\n')
    .split(/[\n;]/)
    .map((text) => text.trim())
    .filter(Boolean);
  if (!texts.some((text) => /^\.(?!p2align|b?align|loc\b|cfi_|L\w+:)/.test(text)))
    return texts.map((text) => statementOf(text, true));
  return lines.map((text, at) => ({ text, isInline: true, isUnreadable: at === 0 }));
}

/** `rename` is applied to each instruction. */
export function statementsIn(lines: readonly string[], comment: RegExp, rename: (text: string) => string): Statement[] {
  const statements: Statement[] = [];
  for (let at = 0; at < lines.length; at++) {
    const start = at;
    if (INLINE_START.test(lines[at])) {
      while (at < lines.length && !INLINE_END.test(lines[at])) at++;
      statements.push(...inlineStatements(lines.slice(start + 1, at), comment));
    } else
      statements.push(
        statementOf(lines[at].startsWith('.') ? lines[at] : rename(lines[at].replace(comment, '').trim()), false),
      );
  }
  const labels = new Map(statements.map(({ label }, at) => [label, at]));
  statements.forEach(({ instruction }, at) => {
    const target = instruction && /^[jbct]/.test(instruction.mnemonic) ? instruction.operands.at(-1) : undefined;
    if (target)
      Object.assign(instruction!, {
        jumpsTo: labels.get(target),
        isBackward: labels.get(target)! < at || /^\d+b$/.test(target),
      });
  });
  return statements;
}

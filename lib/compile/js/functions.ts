// From a function object to its syntax tree and its place in the user's file.
import {
  parseExpressionAt,
  type AnyNode,
  type ClassExpression,
  type Function as FunctionNode,
  type Node,
  type ObjectExpression,
  type Property,
} from 'acorn';
import { remember } from '../../collections';
import { InputError, type Place } from '../../errors';
import { capturedBy } from './captured';
import { importedAs, isAssignedAt, isAssignedExport, isDeclaredIn } from './script-syntax';
import { namesAssignedBy, someNode } from '../../modules/syntax';
import { isTypeScript, loadedFiles, originalScript, transpiledScript, type Script } from '../../modules/import';

export interface ParsedFunction {
  /** The function or class itself. */
  readonly original: unknown;
  readonly node: FunctionNode | ClassExpression;
  /** The names that it assigns to. Any other variable keeps its first value. */
  readonly assigned: ReadonlySet<string>;
  placeOf(node: Node): Place;
  textOf(node: Node): string;
  /** False if its file cannot have a variable of this name, which is quicker to learn than what the name means. */
  mayCapture(name: string): boolean;
  /** What a name means outside it, and whether anything assigns to that variable. */
  captured(name: string): { readonly value: unknown; readonly isAssigned: boolean } | undefined;
}

interface Syntax {
  readonly node: FunctionNode | ClassExpression;
  readonly assigned: ReadonlySet<string>;
  /** Characters put before the function's text so that it parses. */
  readonly prefix: number;
}

function parse(text: string): Syntax | undefined {
  // A method's text, `name(s) { … }`, is an expression only inside an object.
  for (const [before, after] of [
    ['(', ')'],
    ['({', '})'],
  ]) {
    try {
      const parsed = parseExpressionAt(`${before}${text}${after}`, 0, {
        ecmaVersion: 'latest',
        checkPrivateFields: false,
      });
      const node = (before === '(' ? parsed : ((parsed as ObjectExpression).properties[0] as Property).value) as (
        FunctionNode | ClassExpression
      ) &
        AnyNode;
      if (!('params' in node) && node.type !== 'ClassExpression') continue;
      const assigned = new Set<string>();
      someNode(node, (inner) => {
        for (const name of namesAssignedBy(inner)) assigned.add(name);
        return false;
      });
      return { node, assigned, prefix: before.length };
    } catch {}
  }
  return undefined;
}

const syntaxes = new Map<string, Syntax | undefined>();

function* scriptsOf(file: string): Generator<Script> {
  try {
    if (!isTypeScript(file)) yield originalScript(file);
    yield transpiledScript(file);
  } catch {}
}

function* scriptsNear(file: string): Generator<Script> {
  yield* scriptsOf(file);
  for (const other of loadedFiles()) if (other !== file) yield* scriptsOf(other);
}

interface Position {
  readonly script: Script;
  readonly offset: number;
}

/** Finds and parses the functions of the test defined at `origin`. */
export class FunctionFinder {
  private readonly parsed = new Map<unknown, ParsedFunction>();
  private readonly timesSeen = new Map<string, number>();

  constructor(readonly origin: Place) {}

  /** Where the function's text stands. Twins are told apart by their order after the defining call. */
  private locate(text: string): Position | undefined {
    const twins = this.timesSeen.get(text) ?? 0;
    this.timesSeen.set(text, twins + 1);
    const { file, line = 1 } = this.origin;
    for (const script of scriptsNear(file)) {
      const offset = remember(script.offsets, `${file}:${line}:${twins}:${text}`, () => {
        const from = script.file === file ? script.offsetOfLine(line) : 0;
        let found = script.code.indexOf(text, from);
        for (let skipped = 0; skipped < twins && found >= 0; skipped++)
          found = Math.max(found, script.code.indexOf(text, found + 1));
        return found < 0 ? script.code.lastIndexOf(text, from) : found;
      });
      if (offset >= 0) return { script, offset };
    }
    return undefined;
  }

  find(body: unknown): ParsedFunction {
    return remember(this.parsed, body, () => {
      const text = Function.prototype.toString.call(body);
      const syntax = remember(syntaxes, text, () => parse(text));
      if (!syntax) {
        throw new InputError(
          'A bound or built-in function has no source to translate.',
          'Write it out as a function.',
          this.origin,
        );
      }
      const position = this.locate(text);
      const placeOf = (node: Node) =>
        position?.script.placeAt(position.offset + node.start - syntax.prefix) ?? this.origin;
      const known = new Map<string, ReturnType<ParsedFunction['captured']> | null>();
      const lookUp = (name: string) => {
        const found = capturedBy(body, name);
        if (!found) return null;
        if (!position) return { ...found, isAssigned: false };
        const imported = importedAs(position.script, position.offset, name);
        const isAssigned = imported
          ? isAssignedExport(imported, found.value)
          : isAssignedAt(position.script, position.offset, name);
        return { ...found, isAssigned };
      };
      const mayCapture = (name: string) => Boolean(position && isDeclaredIn(position.script, name));
      const textOf = ({ start, end }: Node) =>
        text
          .slice(start - syntax.prefix, end - syntax.prefix)
          .replace(/\(0, _\w+\.default\)|\b_\w*[aA]ssert\w*\.default/g, 'assert')
          .replace(/\s+/g, ' ');
      return {
        ...syntax,
        original: body,
        mayCapture,
        placeOf,
        textOf,
        captured: (name) => remember(known, name, () => lookUp(name)) ?? undefined,
      };
    });
  }

  /** Every function that has been parsed so far. */
  get found(): unknown[] {
    return [...this.parsed.keys()];
  }

  /** The function as the user wrote it, with its line's indentation removed. */
  sourceOf(body: unknown): string {
    const text = Function.prototype.toString.call(body);
    const syntax = remember(syntaxes, text, () => parse(text));
    if (!syntax) return text;
    const { placeOf } = this.find(body);
    const [first, last] = [syntax.node.start, syntax.node.end - 1].map((start) => placeOf({ start } as Node));
    if (first === this.origin || !first.line || !last.line) return text;
    const lines = originalScript(first.file).lines.slice(first.line - 1, last.line);
    const indent = /^\s*/.exec(lines[0])![0];
    return lines.map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line)).join('\n');
  }
}

/** The name that the user wrote at a place. An imported name is spelled otherwise in the code that ran. */
export function nameAt({ file, line, column }: Place): string | undefined {
  return line && column
    ? /^[\p{ID_Continue}$]+/u.exec(originalScript(file).lines[line - 1]?.slice(column - 1) ?? '')?.[0]
    : undefined;
}

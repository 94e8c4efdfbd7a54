// Turns a file into an instrumented function, and maps the places in that back to the file.
import { createHash } from 'node:crypto';
import { compileFunction } from 'node:vm';
import { remember } from '../../../collections';
import { describePlace } from '../../../errors';
import { isTypeScript, noteScriptThatRan, originalScript, Script, transpiledScript } from '../../../modules/import';
import type { RewrittenText } from '../instrument/code';
import { instrument } from '../instrument/rewrite';
import { counters } from '../runtime/counters';
import { DYNAMIC_IMPORT, HOOKS } from '../runtime/names';
import { session } from '../runtime/session';
import { aside } from './aside';

/** The last three are what jiti's form of an ES module calls for `import` and `import.meta.resolve`, and our name for `import()`. */
const PARAMETERS = [
  'exports',
  'require',
  'module',
  '__filename',
  '__dirname',
  'jitiImport',
  'jitiESMResolve',
  DYNAMIC_IMPORT,
];

export interface CompiledModule {
  readonly run: (this: unknown, ...args: unknown[]) => unknown;
  readonly isTranspiled: boolean;
}

const texts: RewrittenText[] = [];

/** Instruments some code. Its counters are named after its text, so that a replay token finds them again. */
export function rewrite(code: string, isAsync = false): RewrittenText {
  const name = createHash('sha256').update(code).digest('base64url').slice(0, 4);
  const wrapping = isAsync ? { opening: 'return(async()=>{', closing: '})()' } : {};
  const text = instrument(code, { ...wrapping, counterAt: (offset, step) => counters.add(`${name}${offset}`, step) });
  texts.push(text);
  return text;
}

/** The source of an instrumented function, as it was before. */
export function originalSourceOf(instrumented: string): string {
  const text = instrumented.includes(HOOKS) ? texts.find((each) => each.text.includes(instrumented)) : undefined;
  if (!text) return instrumented;
  const start = text.text.indexOf(instrumented);
  return text.source.slice(text.sourceOffsetOf(start), text.sourceOffsetOf(start + instrumented.length, true));
}

class InstrumentedScript extends Script {
  constructor(
    private readonly rewritten: RewrittenText,
    private readonly before: Script,
  ) {
    super(before.file, rewritten.text);
  }

  override placeOf(line: number, column: number) {
    return this.before.placeAt(this.rewritten.sourceOffsetOf(this.offsetOfLine(line) + column - 1));
  }
}

function rewriteScript(script: Script, isAsync: boolean): RewrittenText {
  const text = rewrite(
    script.code.replace(/^\uFEFF/, ' ').replaceAll('=> jitiImport(', `=> ${DYNAMIC_IMPORT}(`),
    isAsync,
  );
  noteScriptThatRan(new InstrumentedScript(text, script));
  return text;
}

/** A file that Node can run has syntax that the instrumenter does not know. */
export class CannotInstrument extends Error {
  constructor(script: Script, { message, pos }: Error & { pos?: number }) {
    super(
      `${describePlace(pos === undefined ? { file: script.file } : script.placeAt(pos))} cannot be instrumented: ${message.replace(/ \(\d+:\d+\)$/, '')}`,
    );
  }
}

function throwSyntaxError(file: string, report: string): never {
  const { message, line } = JSON.parse(report.replace(/;$/, '')) as { message?: string; line?: number };
  throw new SyntaxError(`${message?.trim().replace(/^.*?: /, '')} (${describePlace({ file, line })})`);
}

function compile(file: string, mayAwait: boolean): CompiledModule {
  let text: RewrittenText | undefined;
  try {
    if (!isTypeScript(file) && !/\.(mjs|jsx)$/.test(file)) text = rewriteScript(originalScript(file), false);
  } catch (error) {
    // It may be an ES module.
    if (!(error instanceof SyntaxError)) throw error;
  }
  const isTranspiled = !text;
  const script = text ? originalScript(file) : transpiledScript(file, mayAwait);
  // jiti reports a syntax error as a module that exports it.
  const refusal = /^exports\.__JITI_ERROR__ = (.*)/.exec(script.code)?.[1];
  if (refusal) return { run: () => throwSyntaxError(file, refusal), isTranspiled };
  try {
    text ??= rewriteScript(script, mayAwait);
    return { run: compileFunction(text.text, PARAMETERS, { filename: file }) as CompiledModule['run'], isTranspiled };
  } catch (error) {
    throw new CannotInstrument(script, error as Error);
  }
}

function compileAside(file: string, mayAwait: boolean): CompiledModule {
  try {
    return aside(() => compile(file, mayAwait));
  } catch (error) {
    if (error instanceof CannotInstrument) session.actor?.blind(`a module of which ${error.message}`);
    throw error;
  }
}

const compiled = new Map<string, CompiledModule>();

/** An ES module may await only if it is imported, and not required. Every thread runs the same function. */
export function compileModule(file: string, mayAwait: boolean): CompiledModule {
  if (!file.endsWith('.json')) return remember(compiled, `${mayAwait} ${file}`, () => compileAside(file, mayAwait));
  const run = (_: unknown, __: unknown, module: unknown) =>
    Reflect.set(module as object, 'exports', JSON.parse(originalScript(file).code.replace(/^\uFEFF/, '')));
  return { run, isTranspiled: false };
}

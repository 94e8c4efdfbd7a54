// The arguments of run(), check() and the suites, which may be wrong in ways that only TypeScript would have noticed.
import { fileURLToPath } from 'node:url';
import { InputError } from '../errors';
import type { CheckOptions } from '../runner/commands/check';
import type { RunOptions } from '../runner/options';

/** Files or folders. */
export type Paths = string | URL | readonly (string | URL)[];

const common = {
  paths: 0,
  filter: 0,
  cxxflags: 0,
  seconds: 0,
  seed: 0,
  shard: 0,
  bail: 0,
  failRacy: 0,
  signal: 0,
  onProgress: 0,
};
const known = {
  run: {
    ...common,
    mode: 0,
    cpus: 0,
    jobs: 0,
    engines: 0,
    browsers: 0,
    stressors: 0,
    failPredicted: 0,
    machineCode: 0,
  } satisfies Record<keyof RunOptions, unknown>,
  check: { ...common, model: 0, timeouts: 0, preemptions: 0, memory: 0, keepGoing: 0, replay: 0 } satisfies Record<
    keyof CheckOptions,
    unknown
  >,
};

export type CommandName = keyof typeof known;

// Under Jest, a URL may be of another realm.
const isUrl = (value: unknown): value is URL => typeof (value as URL | undefined)?.href === 'string';
export const isPath = (value: unknown): value is string | URL => typeof value === 'string' || isUrl(value);

export function pathOf(path: unknown): string {
  if (!isPath(path)) throw new InputError(`A path cannot be of type ${typeof path}.`, 'Give a string or a URL.');
  return isUrl(path) || path.startsWith('file:') ? fileURLToPath(String(path)) : path;
}

export function warnOfUnknown(
  caller: string,
  command: CommandName,
  options: object,
  more: readonly string[] = [],
): void {
  const names = [...Object.keys(known[command]), ...more];
  for (const key of Object.keys(options).filter((each) => !names.includes(each)))
    process.emitWarning(
      `\`${key}\` is not an option of ${caller}(), and is ignored. Its options are ${names.join(', ')}.`,
      'WeakmemWarning',
    );
}

/** The paths may come first, by themselves. */
export function optionsOf<Options extends RunOptions | CheckOptions>(
  command: CommandName,
  first?: Paths | Options,
  second?: Options,
): Options {
  const options = (isPath(first) || Array.isArray(first) ? { ...second, paths: first } : { ...first }) as Options;
  warnOfUnknown(command, command, options);
  return { ...options, paths: [options.paths ?? []].flat().map(pathOf) };
}

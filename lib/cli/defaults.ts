// Defaults for flags, from the `weakmem` key of the project's package.json.
import type { Command, Option } from 'commander';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { displayPath, InputError, messageOf } from '../errors';
import { projectFolder } from '../load/project';
import { readText } from '../platform/text-files';
import { tell } from './output';

type Settings = Readonly<Record<string, unknown>>;

const isSettings = (value: unknown): value is Settings =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const optionOf = (command: Command, key: string) =>
  command.options.find((option) => option.attributeName() === key || option.name() === key);

function settingsIn(file: string): Settings {
  const text = existsSync(file) ? readText(file, 1 << 24) : '';
  // A broken file that says nothing of us is for other tools to complain of.
  if (!/"weakmem"\s*:\s*[^"\s]/.test(text)) return {};
  try {
    const { weakmem = {} } = JSON.parse(text) as Settings;
    if (isSettings(weakmem)) return weakmem;
    throw new Error('it is not an object');
  } catch (error) {
    throw new InputError(
      `The \`weakmem\` key cannot be read: ${messageOf(error)}.`,
      'Write it like "weakmem": { "time": "30s" }.',
      { file },
    );
  }
}

/** What the flag would give, had this been written after it. */
function parsed(option: Option, value: unknown, folder: string): unknown {
  if (option.isBoolean() !== (typeof value === 'boolean') || isSettings(value))
    throw new Error(option.isBoolean() ? 'Give true or false.' : `Give what would follow --${option.name()}.`);
  if (option.isBoolean()) return value;
  if (option.name() === 'out') return resolve(folder, String(value));
  return [value]
    .flat()
    .reduce((earlier, each) => (option.parseArg ? option.parseArg(String(each), earlier) : String(each)), undefined);
}

/** Sets the flags that the command line has not. Returns the paths to take where it names none. */
export function applyDefaults(command: Command): string[] {
  const [folder, commands] = [projectFolder(), command.parent!.commands];
  const file = join(folder, 'package.json');
  const settings = settingsIn(file);
  const isSection = (key: string) => commands.some((each) => each.name() === key) && isSettings(settings[key]);
  const own = isSection(command.name()) ? (settings[command.name()] as Settings) : {};
  const shared = Object.fromEntries(Object.entries(settings).filter(([key]) => !isSection(key)));
  const { paths = [], ...flags } = { ...shared, ...own };
  for (const [key, value] of Object.entries(flags)) {
    const [option, name] = [optionOf(command, key), `weakmem.${key in own ? `${command.name()}.` : ''}${key}`];
    if (!option && (key in own || !commands.some((each) => optionOf(each, key))))
      tell(`Warning: \`${name}\` in ${displayPath(file)} is not an option, and is ignored.`);
    if (!option || command.getOptionValueSource(option.attributeName()) === 'cli') continue;
    try {
      command.setOptionValueWithSource(option.attributeName(), parsed(option, value, folder), 'config');
    } catch (error) {
      throw new InputError(
        `\`${name}\` cannot be ${JSON.stringify(value)} for \`${command.name()}\`.`,
        messageOf(error),
        { file },
      );
    }
  }
  return [paths].flat().map((path) => resolve(folder, String(path)));
}

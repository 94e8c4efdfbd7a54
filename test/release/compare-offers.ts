// Fails if a built release, whose folder is the argument, offers a name or a flag that this checkout does not.
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import ts from 'typescript';

const ENTRIES = ['index', 'atomics/index', 'vitest'];
const load = createRequire(join(process.cwd(), 'package.json'));

/** Every exported value and type, with the public members of classes and interfaces. */
function namesIn(root: string): string[] {
  const files = ENTRIES.map((entry) => join(root, 'dist', `${entry}.d.ts`));
  const program = ts.createProgram(files, { module: ts.ModuleKind.Node20, types: [] });
  const checker = program.getTypeChecker();
  return files.flatMap((file, at) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!).flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const members = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)]
        .flatMap((type) => type.getProperties())
        .filter(({ name, valueDeclaration }) => {
          const modifiers = valueDeclaration ? ts.getCombinedModifierFlags(valueDeclaration) : 0;
          return /^[a-z]/i.test(name) && !(modifiers & ts.ModifierFlags.NonPublicAccessibilityModifier);
        });
      return ['', ...members.map(({ name }) => `.${name}`)].map(
        (member) => `${ENTRIES[at]}: ${exported.name}${member}`,
      );
    }),
  );
}

const commandsIn = (root: string) =>
  (load(join(root, 'dist/cli/commands.js')) as { buildCommands(finish: () => void): Command }).buildCommands(
    () => undefined,
  ).commands;

/** Each flag, without the name of its value. */
const flagsIn = (root: string): string[] =>
  commandsIn(root).flatMap((command) =>
    command.options.map(({ flags }) => `${command.name()} ${flags.replace(/<.*>/, '<>')}`),
  );

/** The values that the release lists for a flag, and that this checkout refuses. */
function lostChoices(released: string): string[] {
  const today = commandsIn(resolve('.'));
  return commandsIn(released).flatMap((command) =>
    command.options.flatMap(({ long, argChoices = [] }) => {
      const option = today.find((each) => each.name() === command.name())?.options.find((each) => each.long === long);
      return argChoices.flatMap((choice) => {
        try {
          option?.parseArg?.(choice, undefined);
          return [];
        } catch {
          return `${command.name()} ${long} ${choice}`;
        }
      });
    }),
  );
}

const [released, offered] = [process.argv[2], '.'].map((root) =>
  [namesIn, flagsIn].flatMap((list) => list(resolve(root))),
);
const lost = [...released.filter((offer) => !offered.includes(offer)), ...lostChoices(resolve(process.argv[2]))];
console.log(
  lost.length > 0
    ? `No longer offered:\n${lost.join('\n')}`
    : `All ${released.length} names and flags are still offered.`,
);
process.exitCode = Number(lost.length > 0 || released.length === 0);

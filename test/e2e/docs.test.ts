// Runs the examples of the manual. A block that starts with a file name becomes that file.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildCommands } from '../../dist/cli/commands.js';
import { bin, oraclesOf, Project, root } from '../support/project';

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page: string) => readFileSync(join(root, page), 'utf8');

/** Output as a page shows it, where … stands for whatever it leaves out. */
const patternOf = (shown: string) =>
  new RegExp(`^${shown.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('…', '[^]*')}$`);

/** The command, with a short time if it would otherwise take a long one. */
function briefly(command: string, isCompiled: boolean): string {
  if (/ (run|survey)/.test(command)) return `${command} --time 1s -m sanity`;
  return / check/.test(command) && !isCompiled ? `${command} --time 1s` : command;
}

const blocksOf = (page: string) =>
  [...read(page).matchAll(/^```(\w+)\n([^]*?)^```$/gm)].map(([, language, code]) => ({ language, code }));
const fileOf = (code: string) => /^\/\/ (\S+)/.exec(code)![1];
const tool = (name: string) => join(root, 'node_modules/.bin', name);

function readersProject(): Project {
  const project = new Project({ 'node_modules/.keep': '' });
  symlinkSync(root, project.path('node_modules/weakmem'));
  for (const name of ['ringbuf.js', 'vitest', '@types'])
    symlinkSync(join(root, 'node_modules', name), project.path(`node_modules/${name}`));
  return project;
}

describe.each(pages)('%s', (page) => {
  const blocks = blocksOf(page);

  it('links only to what exists', () => {
    const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      const anchors = () =>
        [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
          title
            .toLowerCase()
            .replace(/[^\w -]/g, '')
            .replaceAll(' ', '-'),
        );
      return !existsSync(join(root, target)) || (anchor && !anchors().includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  if (!blocks.some(({ language }) => /^(ts|sh|console)$/.test(language))) return;

  it('has examples that run', () => {
    const project = readersProject();
    const shell = (command: string) =>
      spawnSync('sh', ['-c', command.replace('npx weakmem', `'${process.execPath}' '${bin}'`)], {
        cwd: project.folder,
        encoding: 'utf8',
        env: { ...process.env, NO_COLOR: '1', FORCE_COLOR: undefined },
      });
    const succeed = (command: string) => expect(shell(command), command).toMatchObject({ status: 0 });

    const files: string[] = [];
    for (const { language, code } of blocks) {
      if (language === 'litmus') project.write('test.litmus', code);
      if (language === 'cpp') project.write(fileOf(code), code);
      if (language === 'ts') project.write((files[files.length] = fileOf(code)), code);
      if (language === 'sh')
        for (const [command] of code.matchAll(/^npx weakmem [^#\n]*/gm))
          succeed(briefly(command, page.includes('cpp')));
      if (language === 'console') {
        const [command, ...shown] = code.trimEnd().split('\n');
        expect(shell(command.slice(2)).stdout.trimEnd()).toMatch(patternOf(shown.join('\n')));
      }
    }
    if (files.some((file) => file.includes('.stress.'))) succeed('npx weakmem run -m sanity --stressor hardware');
    for (const file of files.filter((each) => each.endsWith('.mts')))
      succeed(file.includes('.test.') ? `'${tool('vitest')}' run ${file}` : `'${tool('jiti')}' ${file}`);
  });
});

it('has examples that pass a strict type check', () => {
  const project = readersProject();
  const files = pages.flatMap((page, number) =>
    blocksOf(page)
      .filter(({ language }) => language === 'ts')
      .map(({ code }) => project.write(`page-${number}/${fileOf(code)}`, code)),
  );
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --types node --module node20 --target es2023';
  expect(
    spawnSync(tool('tsc'), [...flags.split(' '), ...new Set(files)], { cwd: project.folder, encoding: 'utf8' }),
  ).toMatchObject({ stdout: '', status: 0 });
});

it('lists in the catalogue every pattern that has a bad outcome to show', async () => {
  const broken = Object.entries(await oraclesOf(join(root, 'stress/patterns'))).filter(([, oracle]) =>
    oracle.test.identity().includes('"interesting"'),
  );
  const listed = [...read('docs/catalogue.md').matchAll(/^\| \d+ +\| `([^`]+)`/gm)].map(([, name]) => name);
  expect(listed).toEqual(broken.map(([name]) => name));
});

it('names only flags that exist', () => {
  const own = buildCommands(() => undefined).commands.flatMap(({ options }) => options.map(({ long }) => long));
  const others = [
    '--help',
    '--no',
    '--save-dev',
    '--ignore-scripts',
    '--allow-git',
    '--prefix',
    '--inspect-brk',
    '--install',
    '--test',
    '--project',
    '--args',
  ];
  const named = pages.flatMap((page) =>
    [...read(page).matchAll(/(?<![\w-])--[a-z][a-z-]*/g)].map(([flag]) => `${flag} in ${page}`),
  );
  expect(named.filter((each) => ![...own, ...others].includes(each.split(' ')[0]))).toEqual([]);
});

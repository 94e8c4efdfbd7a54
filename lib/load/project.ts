// The user's project: where it starts, and which of its files git does not ignore.
import ignore, { type Ignore } from 'ignore';
import { existsSync, readdirSync, readFileSync, statSync, type Dirent } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { naturalOrder } from '../collections';

/** The folder and those above it, nearest first. */
function upwardsFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...upwardsFrom(dirname(folder))];
}

/** The nearest folder upwards with a package.json, or else the working directory. */
export const projectFolder = (): string =>
  upwardsFrom(process.cwd()).find((folder) => existsSync(join(folder, 'package.json'))) ?? process.cwd();

const repositoryOf = (folder: string) => upwardsFrom(folder).find((each) => existsSync(join(each, '.git')));

const textOf = (file: string) =>
  statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file, 'utf8') : '';

/** The root of the monorepo that holds the project, or else the project itself. */
export function workspaceFolder(): string {
  const hasWorkspaces = (folder: string) =>
    existsSync(join(folder, 'pnpm-workspace.yaml')) || /"workspaces"\s*:/.test(textOf(join(folder, 'package.json')));
  return upwardsFrom(projectFolder()).find(hasWorkspaces) ?? projectFolder();
}

interface Rules {
  readonly folder: string;
  readonly patterns: Ignore;
}

function rulesIn(folder: string): Rules[] {
  const text = `${textOf(join(folder, '.git/info/exclude'))}\n${textOf(join(folder, '.gitignore'))}`.trim();
  return text ? [{ folder, patterns: ignore({ ignorecase: false }).add(text) }] : [];
}

/** The nearest file with a matching pattern decides. */
function isIgnored(path: string, isFolder: boolean, nearestFirst: readonly Rules[]): boolean {
  for (const { folder, patterns } of nearestFirst) {
    const { ignored, unignored } = patterns.test(relative(folder, path).replaceAll(sep, '/') + (isFolder ? '/' : ''));
    if (ignored || unignored) return ignored;
  }
  return false;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => naturalOrder(a.name, b.name));
  } catch {
    // A folder that this user may not read holds no tests of theirs.
    return [];
  }
}

/** Leaves out hidden folders, node_modules, and what git ignores. */
export function walkProject(root: string): { files: string[]; folders: string[] } {
  const found = { files: [] as string[], folders: [] as string[] };
  const visit = (folder: string, outer: readonly Rules[]) => {
    found.folders.push(folder);
    const rules = [...rulesIn(folder), ...outer];
    for (const entry of entriesOf(folder)) {
      const path = join(folder, entry.name);
      const isFolder = entry.isDirectory();
      if (entry.name.startsWith('.') || entry.name === 'node_modules' || isIgnored(path, isFolder, rules)) continue;
      if (isFolder) visit(path, rules);
      else found.files.push(path);
    }
  };
  const [above, repository] = [upwardsFrom(root), repositoryOf(root)];
  const outer = above.slice(1, above.indexOf(repository!) + 1).flatMap(rulesIn);
  // A project inside an ignored folder is still the one that was asked for.
  visit(root, isIgnored(root, true, outer) ? [] : outer);
  return found;
}

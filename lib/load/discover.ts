// Which tests a command takes when it is given no paths.
import { statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { displayPath } from '../errors';
import { packagePath } from '../paths';
import { projectFolder, walkProject } from './project';

export const STRESS_FILE = /\.stress\.(ts|mts|js|mjs|cjs|c|cc|cpp|cxx)$/;
const MOST_NAMED = 3;

export interface Discovery {
  readonly paths: readonly string[];
  /** What a reader must know, so as not to take the result for that of other tests. */
  readonly notice?: string;
}

const isFolder = (path: string) => statSync(path, { throwIfNoEntry: false })?.isDirectory();

export function discoverTests(): Discovery {
  const [project, catalogue] = [projectFolder(), packagePath('stress')];
  const folder = [resolve('stress'), join(project, 'stress')].find(isFolder);
  if (folder === catalogue) return { paths: [folder] };
  const files = walkProject(project).files.filter((file) => STRESS_FILE.test(file));
  if (!folder && files.length > 0) return { paths: files };
  if (!folder)
    return {
      paths: [catalogue],
      notice: `This is the built-in catalogue, and not your code: ${project} has no *.stress.* files.`,
    };
  const outside = files.filter((file) => !file.startsWith(folder + sep)).map(displayPath);
  const more = outside.length > MOST_NAMED ? ` and ${outside.length - MOST_NAMED} more` : '';
  const notice = `Only ${displayPath(folder)}/ is taken, which leaves out ${outside.slice(0, MOST_NAMED).join(', ')}${more}. Name a path to take other tests.`;
  return { paths: [folder], notice: outside.length > 0 ? notice : undefined };
}

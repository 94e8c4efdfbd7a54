// A small project with weakmem installed, and a fault that can be put into it.
import type { ChildProcess } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { projectOf, root, type Project } from './project';

export function counterProject(): Project {
  const project = projectOf('daily/counter');
  project.write('node_modules/.bin/.keep', '');
  symlinkSync(root, project.path('node_modules/weakmem'));
  symlinkSync('../weakmem/bin/weakmem.js', project.path('node_modules/.bin/weakmem'));
  symlinkSync(join(root, 'node_modules/vitest'), project.path('node_modules/vitest'));
  return project;
}

export const breakCounter = (project: Project): string =>
  project.write(
    'src/counter.js',
    project
      .read('src/counter.js')
      .replace('add(cells, TOTAL, 1)', 'store(cells, TOTAL, Atomics.load(cells, TOTAL) + 1)'),
  );

/** Waits until what a process prints from now on matches. */
export const untilPrinted = (child: ChildProcess, pattern: RegExp): Promise<string> =>
  new Promise((resolve, reject) => {
    let text = '';
    const hear = (part: Buffer) => pattern.test((text += String(part))) && resolve(text);
    for (const stream of [child.stdout!, child.stderr!]) stream.on('data', hear);
    const fail = () => reject(new Error(`It printed only: ${text}`));
    setTimeout(fail, 60_000).unref();
    child.on('close', fail);
  });

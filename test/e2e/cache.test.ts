import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { needsCompiler } from '../support/needs';
import { exitOf, projectOf } from '../support/project';

describe('the compile cache', () => {
  const args = ['--engine', 'native', '--stressor', 'hardware'];

  /** A project whose compiler notes each call, under a path with spaces, quotes and accents. */
  function cachedProject() {
    const project = projectOf('cache/shared');
    chmodSync(
      project.write("tools 'é'/cxx", '#!/bin/sh\n[ "$1" = --version ] || echo >> calls\nexec c++ "$@"\n'),
      0o755,
    );
    project.write('calls', '');
    const cache = project.path(`cache "ü" $x'`);
    const launch = { env: { CXX: project.path("tools 'é'/cxx"), WEAKMEM_CACHE: cache } };
    const compiles = () => (
      expect(project.run(args, launch).tests.t.runs).toHaveLength(1),
      project.read('calls').length
    );
    const files = (ending: string) =>
      readdirSync(join(cache, 'native'))
        .filter((name) => name.endsWith(ending))
        .map((name) => join(cache, 'native', name));
    return { project, launch, cache, compiles, files };
  }

  it('is reused, and rebuilt where it is damaged or another user could have written it', (context) => {
    needsCompiler(context);
    const { cache, compiles, files } = cachedProject();
    expect([compiles(), compiles()]).toEqual([1, 1]);
    expect(statSync(cache).mode & 0o077).toBe(0);
    truncateSync(files('.so')[0], 4000);
    expect(compiles()).toBe(2);
    writeFileSync(files('.key')[0], '../../etc/passwd');
    expect(compiles()).toBe(3);
    for (const library of files('.so')) chmodSync(library, 0o777);
    expect([compiles(), compiles()]).toEqual([4, 4]);
    chmodSync(cache, 0o777);
    expect([compiles(), compiles()]).toEqual([5, 6]);
  });

  it('may be shared by two runs, or be unusable', async (context) => {
    needsCompiler(context);
    const { project, launch } = cachedProject();
    const runs = ['a', 'b'].map((out) => project.start(['run', '-m', 'sanity', '--out', out, ...args], launch));
    await Promise.all(runs.map((child) => once(child, 'spawn')));
    expect(await Promise.all(runs.map(exitOf))).toEqual([0, 0]);
    expect(project.run(args, { env: { WEAKMEM_CACHE: project.path('calls/below-a-file') } }).tests.t.runs).toHaveLength(
      1,
    );
  });

  it('stays within its bound, also where nothing is compiled', (context) => {
    needsCompiler(context);
    const { project, launch, cache, compiles } = cachedProject();
    const planted = ['modules', 'native'].map((name) => join(cache, name, 'old'));
    for (const file of planted) {
      mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      writeFileSync(file, '');
      truncateSync(file, 300 << 20);
      utimesSync(file, 1, 1);
    }
    project.weakmem(['model'], launch);
    expect(planted.map(existsSync)).toEqual([false, true]);
    compiles();
    expect(planted.map(existsSync)).toEqual([false, false]);
  });
});

import { readdirSync, utimesSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { trimFolder } from '../../lib/platform/cache';
import { projectOf } from '../support/project';

describe('the compile cache', () => {
  it('drops the least recently used files past its bound', () => {
    const project = projectOf('cache/drops-least-recently-used');
    utimesSync(project.path('old'), 1, 1);
    trimFolder(project.folder, 10_000);
    expect(readdirSync(project.folder)).toEqual(['recent']);
  });
});

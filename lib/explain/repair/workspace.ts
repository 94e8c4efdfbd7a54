// The tests of the files being repaired, and what those tests would be after some edits.
import { remember, unique } from '../../collections';
import { InputError } from '../../errors';
import { parseLitmus } from '../../compile/herd/load';
import { reloadModuleTests } from '../../load/module-tests';
import { isLitmusFile } from '../../load/select';
import type { LoadedTest } from '../../compile/test';
import { decodeText } from '../../platform/text-files';
import { Sources, type Edit } from './edits';
import { parseSource, type Syntax } from './syntax';

/** Translates a test's bodies now, while its text is the one in view. One that is refused is treated as a stress() test. */
function settled(test: LoadedTest): LoadedTest {
  try {
    return { ...test };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return Object.create(test, { program: { value: undefined } }) as LoadedTest;
  }
}

export class Workspace {
  private readonly syntax = new Map<string, Syntax[]>();

  private constructor(
    /** Every test of every file, chosen or not: an edit for one may reach another. */
    readonly tests: readonly LoadedTest[],
    readonly sources: Sources,
  ) {}

  static of(tests: readonly LoadedTest[]): Workspace {
    return new Workspace(tests.map(settled), new Sources());
  }

  nodesOf(file: string): Syntax[] {
    return remember(this.syntax, file, () => parseSource(this.sources.of(file)));
  }

  /** Loads the edited text, with each test at its old position. Undefined if the edits break a file or a test. */
  async after(edits: readonly Edit[]): Promise<Workspace | undefined> {
    const sources = this.sources.with(edits);
    const edited = unique(edits.map(({ file }) => file));
    const roots = unique(this.tests.map(({ file }) => file));
    // Any module may import an edited one.
    const isShared = edited.some(
      (file) => !isLitmusFile(file) && !(roots.includes(file) && /\.stress\.\w+$/.test(file)),
    );
    const uses = (root: string) => this.tests.some((test) => test.file === root && edited.includes(test.place.file));
    const tests: LoadedTest[] = [];
    try {
      for (const file of roots) {
        const before = this.tests.filter((test) => test.file === file);
        if (!edited.includes(file) && (isLitmusFile(file) || !(isShared || uses(file)))) tests.push(...before);
        else if (isLitmusFile(file)) tests.push(parseLitmus(file, decodeText(Buffer.from(sources.of(file).text))));
        else tests.push(...(await reloadModuleTests(file, sources.changed)).map(settled));
      }
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
    const isWhole =
      tests.length === this.tests.length && tests.every((test, at) => !test.program === !this.tests[at].program);
    return isWhole ? new Workspace(tests, sources) : undefined;
  }
}

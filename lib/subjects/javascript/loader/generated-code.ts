// Code that a program makes from text is instrumented too. That which cannot be makes the test inconclusive.
import vm from 'node:vm';
import { remember } from '../../../collections';
import { declare } from '../runtime/callees';
import { DYNAMIC_IMPORT } from '../runtime/names';
import { session } from '../runtime/session';
import { patch } from '../tracing/tracer';
import { aside } from './aside';
import { originalSourceOf, rewrite } from './compile';
import { Registry } from './registry';

type Maker = (importer: unknown) => unknown;

export function watchGeneratedCode(): void {
  const { toString } = Function.prototype;
  const makers = new Map<string, Maker>();
  for (const { constructor } of [function () {}, async function () {}, function* () {}, async function* () {}]) {
    const instead = (_: never, args: string[]) => {
      // The real constructor checks the text, and joins it into that of one function.
      const source = toString.call(Reflect.construct(constructor, args));
      return remember(makers, source, () =>
        aside(
          () =>
            vm.compileFunction(rewrite(`return ${source}`).text, [DYNAMIC_IMPORT], {
              filename: 'weakmem:generated',
            }) as Maker,
        ),
      )(Registry.importerOfCaller());
    };
    declare(constructor, { instead });
  }
  const refuse = (callee: unknown, what: string) => declare(callee, { before: () => session.actor!.blind(what) });
  refuse(Reflect.get(globalThis, 'eval'), 'eval()');
  for (const owner of [vm, vm.Script.prototype])
    for (const name of ['runInThisContext', 'runInContext', 'runInNewContext', 'compileFunction'])
      refuse(Reflect.get(owner, name), `vm's ${name}()`);
  // Programs send the text of their functions to other threads.
  patch(
    Function.prototype,
    'toString',
    () =>
      function (this: unknown) {
        return originalSourceOf(toString.call(this));
      },
  );
}

// The command line's grammar. Each command's code is loaded only when it is chosen.
import { readFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { modelNames } from '../define/models';
import { packagePath } from '../paths';
import { requireNode } from '../platform/runtime';
import { browsers, engines, stressors } from '../results/schema';
import { modes } from '../runner/options';
import { cpus, duration, listOf, patterns, repeated, shard, timeouts, wholeNumber } from './flags';

const format = (...choices: string[]) =>
  new Option('--format <format>', 'what goes to standard output').choices(choices).default('text');
const oneModel = () =>
  new Option('--model <name>', "the model to ask (default: cpp20, or an assembly test's own)").choices(modelNames);

const searchTime = () =>
  new Option(
    '--time <time>',
    'the budget for the whole command (default: a minute, and a second for each test)',
  ).argParser(duration);
const failRacy = () => new Option('--fail-racy', 'fail a test that has a data race');

const withRunOptions = (command: Command, usualStressors: string) =>
  command
    .addOption(
      new Option('-m, --mode <mode>', 'how many configurations, and how much time')
        .choices(Object.keys(modes))
        .default('default'),
    )
    .option('--time <time>', 'the budget for the whole run, such as 90s or 10m', duration)
    .option('-c, --cpus <cpus>', 'how many CPUs to use, or a list of their ids', cpus)
    .option('-j, --jobs <n>', 'the most tests to race at once (default: as many as fit)', wholeNumber)
    .option('-v, --verbose', 'show every configuration of every test')
    .option('--engine <list>', `among ${engines.join(', ')} (default: all)`, listOf(engines))
    .option('--browser <list>', `race in these, among ${browsers.join(', ')}, and not in Node`, listOf(browsers))
    .option('--stressor <list>', `among ${stressors.join(', ')} (default: ${usualStressors})`, listOf(stressors))
    .option('--seed <n>', 'seeds the shuffles and the search for settings', wholeNumber)
    .option('--shard <i/n>', 'run only this part of the tests', shard)
    .option('--bail', 'stop at the first failure')
    .option('--fail-inconclusive', 'exit with 1 if a test did not really race')
    .option('--fail-predicted', 'fail a test in which ARM allows a forbidden outcome, a hang or a fault')
    .addOption(failRacy())
    .option('--asm', "record and show each actor's machine code")
    .option('--out <dir>', 'where results.json, index.html and junit.xml go', 'weakmem-results')
    .addOption(format('text', 'json', 'herd'));

/** `finish` receives the chosen command's exit status. */
export function buildCommands(finish: (status: number) => void): Command {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };
  const program = new Command('weakmem')
    .description('Races small concurrent tests on real cores, and checks what they do against memory models.')
    .version(version)
    .exitOverride()
    .addHelpText(
      'after',
      '\nExit status: 0 nothing failed, 1 a test failed or broke, 2 bad usage or input, 130 interrupted.',
    );

  const onTests = (name: string, description: string) =>
    program
      .command(name)
      .description(description)
      .argument('[paths...]', "test files and folders (default: the project's *.stress.* files)")
      .option('-t, --test <regex>', 'only tests whose names match; may be repeated', patterns)
      .option(
        '--cxxflags <flags>',
        "for the compiler of C and C++ tests, such as '-Iinclude'; may be repeated",
        repeated,
      );

  const watch = () => new Option('-w, --watch', 'do it again whenever a file changes');
  /** An action on the tests of `paths`, which may be repeated under --watch. */
  const repeatable =
    (action: (paths: string[], flags: never) => Promise<number>) =>
    async (given: string[], flags: { watch?: boolean }) => {
      const paths = given.length > 0 ? given : configuredPaths;
      const once = () => action(paths, flags as never);
      finish(await (flags.watch ? (await import('./watch.js')).watchCommand(paths, once) : once()));
    };

  let configuredPaths: string[] = [];
  program.hook('preAction', async (_, command) => {
    if (command.opts().write === true) requireNode('`fix --write`');
    if (command.opts().asm) requireNode('--asm');
    if (command.name() !== 'init') configuredPaths = (await import('./defaults.js')).applyDefaults(command);
  });

  withRunOptions(onTests('run', 'race tests, and grade what they do'), 'all')
    .addOption(watch())
    .action(repeatable(async (paths, flags) => (await import('./run.js')).runCommand(paths, flags)));

  withRunOptions(program.command('survey'), 'hardware')
    .description('generate tests of every kind of reordering, and say which this CPU shows')
    .option('-t, --test <regex>', 'only tests whose names match; may be repeated', patterns)
    .option('--write <dir>', 'also save the tests there, as .litmus files')
    .action(async (flags) => finish(await (await import('./run.js')).surveyCommand(flags)));

  program
    .command('page')
    .description('write a static site that races tests on whatever device opens it')
    .argument('[paths...]', 'test files and folders (default: the survey)')
    .option('-t, --test <regex>', 'only tests whose names match; may be repeated', patterns)
    .option('--time <time>', 'how long a run takes (default: 2 s for each test, and at most a minute)', duration)
    .option('--out <dir>', 'where the site goes', 'weakmem-page')
    .option('--serve', 'then serve it on loopback, and save the results that it sends back')
    .option('--port <n>', 'for --serve (default: any free one)', wholeNumber)
    .action(async (paths, flags) => finish(await (await import('./page.js')).pageCommand(paths, flags)));

  onTests('check', 'search every schedule, and show a trace of what fails')
    .option('--time <time>', 'the budget for all the tests (default: a minute)', duration)
    .addOption(
      new Option(
        '--model <name>',
        'js, tso or sc; any for litmus() and C++ (default: js, cpp20 and rc11 in turn)',
      ).choices(modelNames),
    )
    .option('--seed <n>', 'seeds Math.random, random schedules and scenarios (default: 0)', wholeNumber)
    .option('-v, --verbose', 'also print a failing scenario of linearizable() as a stress() test')
    .option('--replay <token>', 'repeat the execution of a failure')
    .option(
      '--timeouts <last|any|duration>',
      'how long a thread that could run may be held up (default: 100ms)',
      timeouts,
    )
    .option('--preemptions <n>', 'search only schedules with up to n forced switches', wholeNumber)
    .option('--memory <megabytes>', 'the most for the states that a search has visited (default: 1024)', wholeNumber)
    .option('--keep-going', 'go on after a failure, to list every outcome')
    .addOption(failRacy())
    .option('--fail-inconclusive', 'exit with 1 if a search was not complete')
    .option('--bail', 'stop at the first failure')
    .option('--shard <i/n>', 'check only this part of the tests', shard)
    .option('--out <dir>', 'write results.json, index.html and junit.xml there')
    .addOption(format('text', 'json'))
    .addOption(watch())
    .action(repeatable(async (paths, flags) => (await import('./run.js')).checkCommand(paths, flags)));

  onTests('list', 'name the tests')
    .option('--shard <i/n>', 'only this part of the tests', shard)
    .option('-v, --verbose', 'show descriptions')
    .addOption(format('text', 'json'))
    .action(repeatable(async (paths, flags) => (await import('./model.js')).listCommand(paths, flags)));

  onTests('model', 'say which outcomes each memory model allows')
    .option(
      '--model <list>',
      `among ${modelNames.join(', ')} (default: all that apply, but the exclusive ones)`,
      listOf(modelNames),
    )
    .addOption(searchTime())
    .addOption(failRacy())
    .addOption(format('text', 'json', 'herd'))
    .addOption(watch())
    .action(repeatable(async (paths, flags) => (await import('./model.js')).modelCommand(paths, flags)));

  onTests('explain', 'show the execution behind an outcome, hang, race or fault, or the cycle that forbids it')
    .option('--outcome <id>', "such as '0, 0' (default: the test's notable outcomes)", repeated)
    .addOption(oneModel())
    .addOption(searchTime())
    .option('--svg <file>', 'also write the execution as a graph')
    .option('--asm', "also race the test briefly, and show each actor's machine code")
    .addOption(format('text', 'json', 'svg'))
    .action(repeatable(async (paths, flags) => (await import('./explain.js')).explainCommand(paths, flags)));

  onTests('fix', 'find the weakest orders or fences that rule out forbidden outcomes, hangs, faults and races')
    .option('--write', 'put the first fix into the source')
    .option('--weaken', 'with --write, also weaken the orders that are stronger than needed')
    .addOption(failRacy())
    .option('--outcome <id>', 'rule out this outcome too', repeated)
    .addOption(oneModel())
    .addOption(searchTime())
    .addOption(format('text', 'json'))
    .action(repeatable(async (paths, flags) => (await import('./fix.js')).fixCommand(paths, flags)));

  program
    .command('compare')
    .description("put hosts side by side, or one host beside Arm's model")
    .argument('<files...>', 'results files')
    .addOption(format('text', 'json', 'markdown', 'md', 'html'))
    .action(async (files, flags) => finish((await import('./results.js')).compareCommand(files, flags)));

  program
    .command('merge')
    .description('join the results of shards and machines')
    .argument('<files...>', 'results files')
    .option('--out <dir>', 'where the merged results and reports go', 'weakmem-merged')
    .addOption(format('text', 'json'))
    .action(async (files, flags) => finish(await (await import('./results.js')).mergeCommand(files, flags)));

  program
    .command('report')
    .description('make index.html and junit.xml from a results file')
    .argument('[file]', 'a results file', 'weakmem-results/results.json')
    .option('--out <dir>', 'where they go (default: beside the file)')
    .option('-v, --verbose', 'show every configuration of every test')
    .addOption(format('text', 'json', 'herd'))
    .action(async (file, flags) => finish(await (await import('./results.js')).reportCommand(file, flags)));

  program
    .command('init')
    .description('write first tests and an npm script into this project')
    .option('--ci', 'also write a GitHub Actions workflow')
    .action(async (flags) => finish((await import('./init.js')).initCommand(flags)));

  program
    .command('doctor')
    .description('check whether this machine can show weak outcomes')
    .addOption(format('text', 'json'))
    .action(async (flags) => finish(await (await import('./doctor.js')).doctorCommand(flags)));

  return program;
}

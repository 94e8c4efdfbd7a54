// Joins the results of shards, repeats and machines into one file.
import { createHash } from 'node:crypto';
import { groupBy, range, sum, unique } from '../collections';
import { displayPath, InputError } from '../errors';
import { archLabel, runtimeOf, type Host } from '../platform/describe';
import type { ResultsFile } from './read';
import { hostsOf, SCHEMA, type Origin, type Results, type Status, type TestResult } from './schema';
import { sumRuns } from './totals';

function hostKey(host: Host): string {
  const { name, version } = runtimeOf(host);
  return JSON.stringify([host.arch, host.cpu, host.cpus, host.emulated, host.platform, name, version]);
}

function originsOf(results: Results): readonly Origin[] {
  const { seed, complete, shard } = results;
  return (
    results.origins ?? [
      {
        id: results.id ?? createHash('sha256').update(JSON.stringify(results)).digest('hex'),
        host: 0,
        seed,
        complete,
        shard,
      },
    ]
  );
}

/** A pool of runners mixes CPU models, so shards are expected for each architecture, not for each host. */
function findMissingShards(origins: readonly Origin[], hosts: readonly Host[]): string[] {
  const fleets = groupBy(
    origins.filter(({ shard }) => shard),
    ({ host, shard }) =>
      JSON.stringify([archLabel(hosts[host]), hosts[host].platform, runtimeOf(hosts[host]).name, shard!.count]),
  );
  return [...fleets.values()].flatMap((fleet) => {
    const { count } = fleet[0].shard!;
    const host = hosts[fleet[0].host];
    const { name } = runtimeOf(host);
    const absent = range(count).filter((at) => !fleet.some(({ shard }) => shard!.index === at + 1));
    return absent.map((at) => `${at + 1}/${count} on ${archLabel(host)}${name === 'node' ? '' : ` in ${name}`}`);
  });
}

/** A failure anywhere stands. Otherwise one run that really raced is a pass. */
const precedence: readonly Status[] = ['failed', 'error', 'passed', 'inconclusive', 'skipped'];

function mergeTest(same: readonly TestResult[]): TestResult {
  const leading = same.reduce((a, b) => (precedence.indexOf(b.status) < precedence.indexOf(a.status) ? b : a));
  const byConfig = groupBy(
    same.flatMap(({ runs }) => runs),
    ({ engine, stressor, config }) => JSON.stringify([engine, stressor, config]),
  );
  const runs = [...byConfig.values()].map((group) => (group.length === 1 ? group[0] : sumRuns(group)));
  const seen = new Set(runs.flatMap(({ outcomes }) => outcomes.map(({ id }) => id)));
  const notes = unique(same.flatMap((test) => test.notes ?? []));
  return {
    ...leading,
    runs,
    seconds: leading.seconds && sum(same, ({ seconds = 0 }) => seconds),
    check: leading.check ?? same.find(({ check }) => check)?.check,
    predictions: leading.predictions?.filter(({ id }) => !seen.has(id)),
    notes: notes.length > 0 ? notes : leading.notes,
  };
}

export function mergeResults(inputs: readonly ResultsFile[]): Results {
  const hosts = [
    ...groupBy(
      inputs.flatMap(({ results }) => hostsOf(results)),
      hostKey,
    ).values(),
  ].map(([first]) => first);
  const counted = new Map<string, string>();
  const origins: Origin[] = [];
  const tests: TestResult[] = [];
  for (const { file, results } of inputs) {
    const positions = hostsOf(results).map((host) => hosts.findIndex((known) => hostKey(known) === hostKey(host)));
    for (const origin of originsOf(results)) {
      const key = `${positions[origin.host]} ${origin.id}`;
      const earlier = counted.get(key);
      if (earlier)
        throw new InputError(
          `This file holds a run that ${displayPath(earlier)} holds too, and it would be counted twice.`,
          'Give each run once.',
          { file },
        );
      counted.set(key, file);
      origins.push({ ...origin, host: positions[origin.host] });
    }
    for (const test of results.tests) tests.push({ ...test, host: positions[test.host ?? 0] });
  }

  // A test that got no time says nothing of its source, and joins whichever version ran.
  const merged = [...groupBy(tests, ({ host, file, name }) => JSON.stringify([host, file, name])).values()].flatMap(
    (named) => {
      const versions = groupBy(named, ({ hash }) => hash ?? named.find((test) => test.hash)?.hash);
      const note = 'Its source differs between the merged files, so each version is counted apart.';
      return [...versions.values()]
        .map(mergeTest)
        .map((test) => (versions.size > 1 ? { ...test, notes: unique([...(test.notes ?? []), note]) } : test));
    },
  );
  const missingShards = findMissingShards(origins, hosts);
  return {
    schema: SCHEMA,
    seed: origins[0].seed,
    complete: missingShards.length === 0 && origins.every(({ complete }) => complete),
    host: hosts[0],
    hosts,
    origins,
    missingShards,
    seconds: sum(inputs, ({ results }) => results.seconds ?? 0),
    notes: unique(inputs.flatMap(({ results }) => results.notes ?? [])),
    tests: merged,
  };
}

// Surveys' maps as tables, which the terminal, Markdown and HTML each draw in their own way.
import { unique } from '../collections';
import type { Finding, Sighting, SurveyMap } from '../results/survey-map';
import { orderings, reorderings } from '../define/survey';
import { brief, share } from './text';

export interface MapCell {
  readonly text: string;
  /** From 0, for never seen, to 1, for seen in every sample. Absent where the cell is no measurement. */
  readonly heat?: number;
  /** Shown on hover. */
  readonly note?: string;
}

export interface MapTable {
  readonly title: string;
  readonly legend?: string;
  /** The first is the heading. */
  readonly rows: readonly (readonly MapCell[])[];
}

/** `runtime` is set where that was not Node. A browser races nothing natively. */
export type LabelledMap = SurveyMap & { readonly label: string; readonly runtime?: string };

/** The coolest colour is for one sample in ten to this power. */
const DECADES = 8;

export const heatOf = (count: number, samples: number): number =>
  Math.max(1 / DECADES, 1 + Math.log10(count / samples) / DECADES);

function measured(
  sighting: Sighting | undefined,
  never = ({ samples }: Sighting) => `0 of ${brief(samples)}`,
): MapCell {
  if (!sighting) return { text: 'not raced' };
  const { count, samples } = sighting;
  if (count === 0) return { text: never(sighting), heat: 0 };
  return { text: share(count, samples), heat: heatOf(count, samples) };
}

const words = (...texts: string[]) => texts.map((text) => ({ text }));
const verdict = (allowed: boolean | undefined) => (allowed === undefined ? '?' : allowed ? 'allows' : 'forbids');
const allowing = ({ x86, arm }: Finding) => [x86 ? 'x86' : [], arm ? 'ARM' : []].flat().join(' ');

function overview(maps: readonly LabelledMap[]): MapTable {
  const rows = unique(maps.flatMap(({ kinds }) => kinds.map(({ reordering }) => reordering))).map((kind) => {
    const found = maps.map(({ kinds }) => kinds.find(({ reordering }) => reordering === kind));
    const predicted = (cpu: 'x86' | 'arm') =>
      verdict(found.map((each) => each?.[cpu]).find((each) => each !== undefined));
    return [
      { text: kind },
      ...found.flatMap((each, at) => [...(maps[at].runtime ? [] : [measured(each?.native)]), measured(each?.js)]),
      ...words(predicted('x86'), predicted('arm')),
    ];
  });
  const hosts = maps.flatMap(({ label, runtime }) =>
    runtime ? [maps.length > 1 ? label : runtime] : [label, maps.length > 1 ? `V8 on ${label}` : 'V8'],
  );
  return {
    title: 'How often each reordering showed',
    rows: [words('', ...hosts, 'x86 (predicted)', 'ARM (predicted)'), ...rows],
  };
}

/** Where there are several maps, a cell has a column for each. */
function remedies(maps: readonly LabelledMap[]): MapTable {
  const all = maps.flatMap(({ cells }) => cells);
  const kinds = [reorderings.WR, reorderings.WW, reorderings.RR, reorderings.RW].filter((kind) =>
    all.some(({ reordering }) => reordering === kind),
  );
  const ways = unique(Object.values(orderings).map(({ label }) => label)).filter((way) =>
    all.some(({ ordering }) => ordering === way),
  );
  const cellOf = ({ cells }: SurveyMap, kind: string, way: string): MapCell => {
    const found = cells.find(({ reordering, ordering }) => reordering === kind && ordering === way);
    if (!found) return { text: '' };
    const { text, heat } = measured(found.native, () => 'never');
    return { text: allowing(found) ? `${text} [${allowing(found)}]` : text, heat };
  };
  const heading = kinds.flatMap((kind) => maps.map(({ label }) => (maps.length > 1 ? `${kind} on ${label}` : kind)));
  return {
    title: 'What stops it: how often the CPU still showed it, and [who is predicted to allow it]',
    rows: [
      words('', ...heading),
      ...ways.map((way) => [{ text: way }, ...kinds.flatMap((kind) => maps.map((map) => cellOf(map, kind, way)))]),
    ],
  };
}

export const mapTables = (maps: readonly LabelledMap[]): MapTable[] =>
  maps.some(({ cells }) => cells.length > 0)
    ? [overview(maps), remedies(maps.filter(({ runtime }) => !runtime))].filter(({ rows }) => rows[0].length > 1)
    : [];

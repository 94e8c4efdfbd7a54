// Makes the steps of a failure's trace. Each kind of test says what happened, and this lays it out.
import { groupBy, remember } from '../collections';
import { describePlace, displayPath, type Place } from '../errors';
import { originalScript } from '../modules/import';
import type { TraceStep } from '../results/check';
import { shortened } from './shorten';

/** A shorter trace is shown with every call open. */
const LEAST_FOLDED = 14;
const LEAST_TURNS = 5;
const MOST = { steps: 400, source: 100, effects: 3, turn: 4 };

/** Something that one actor did. */
export interface TraceRow extends Pick<TraceStep, 'id' | 'sees' | 'receives'> {
  readonly actor: number;
  readonly text: string;
  readonly place?: Place;
  /** What a reader should not miss, such as a stale read. */
  readonly note?: string;
  /** The outermost call of the user's that it was made in, if the actor did not make it directly. */
  readonly call?: { readonly name: string; readonly place: Place };
  /** It left memory as it was, so a folded call need not mention it. */
  readonly changesNothing?: boolean;
}

interface FoldedRow extends TraceRow {
  readonly inner?: readonly FoldedRow[];
  readonly callNumber?: number;
  readonly isCall?: boolean;
}

export interface TraceParts {
  /** In the order in which they are to be shown. */
  readonly rows: readonly TraceRow[];
  /** How many earlier rows have been left out already. */
  readonly omitted?: number;
  /** The failure itself or, in a hang, what each actor waits for. */
  readonly endings?: readonly TraceRow[];
}

function sourceOf({ file, line = 0 }: Place): string | undefined {
  try {
    const text = originalScript(file).lines[line - 1].trim();
    return text.length > MOST.source ? `${text.slice(0, MOST.source)}…` : text;
  } catch {
    return undefined;
  }
}

const stepOf = ({ actor, text, place, note, id, sees, receives, callNumber, isCall, inner }: FoldedRow): TraceStep => ({
  actor,
  file: place && displayPath(place.file),
  line: place?.line,
  text: shortened(text),
  source: place && sourceOf(place),
  note: note && shortened(note),
  ...{ id, sees, receives, call: callNumber, isCall },
  inner: inner?.map(stepOf),
});

const verbOf = ({ text }: TraceRow) => text.split(' ', 1)[0];

const areAlike = (a: TraceRow, b: TraceRow | undefined) =>
  a.actor === b?.actor &&
  a.note === b.note &&
  a.place?.file === b.place?.file &&
  a.place?.line === b.place?.line &&
  a.call?.place.line === b.call?.place.line &&
  verbOf(a) === verbOf(b);

function rowOfRun(run: readonly TraceRow[]): FoldedRow {
  const [first, last, count] = [run[0], run.at(-1)!, run.length.toLocaleString('en')];
  const noun =
    run.every((row) => verbOf(row) === verbOf(first)) && /^(read|write|load|store)$/.test(verbOf(first))
      ? verbOf(first)
      : 'step';
  const text = run.every((row) => row.text === first.text)
    ? `${first.text} (${count} times)`
    : `${first.text} … ${last.text} (${count} ${noun}s)`;
  const changesNothing = run.every((row) => row.changesNothing);
  return {
    actor: first.actor,
    place: first.place,
    note: first.note,
    call: first.call,
    text,
    changesNothing,
    inner: run,
  };
}

/** The turns of a loop, each of a few like steps, become one row. */
function foldRuns(rows: readonly TraceRow[]): FoldedRow[] {
  const folded: FoldedRow[] = [];
  for (let at = 0; at < rows.length;) {
    let length = 1;
    for (
      let turn = 1;
      turn <= MOST.turn && length === 1 && rows[at].place && rows[at + turn - 1]?.actor === rows[at].actor;
      turn++
    ) {
      let end = at + turn;
      while (areAlike(rows[end - turn], rows[end])) end++;
      if (end - at >= LEAST_TURNS * turn) length = end - at;
    }
    folded.push(length > 1 ? rowOfRun(rows.slice(at, at + length)) : rows[at]);
    at += length;
  }
  return folded;
}

function effectsOf(rows: readonly TraceRow[]): string {
  const effects = rows.filter(({ changesNothing }) => !changesNothing);
  const shown = (effects.length > 0 ? effects : rows).slice(-MOST.effects).map(({ text }) => text);
  return `${shown.join('; ')}${rows.length > shown.length ? `; ${rows.length - shown.length} more` : ''}`;
}

/** For each row, all the rows of its call. */
function callsOf(rows: readonly TraceRow[]): Map<TraceRow, TraceRow[]> {
  const keyOf = ({ call }: TraceRow) => call && describePlace(call.place);
  const calls = new Map<TraceRow, TraceRow[]>();
  for (const own of groupBy(rows, ({ actor }) => actor).values()) {
    own.forEach((row, at) => {
      const isSameCall = at > 0 && row.call && keyOf(row) === keyOf(own[at - 1]);
      const call = isSameCall ? calls.get(own[at - 1])! : [];
      calls.set(row, call);
      call.push(row);
    });
  }
  return calls;
}

/** A call that ran with no switch and no note becomes one step. Any other is named where it begins, and indented. */
function foldCalls(rows: readonly FoldedRow[]): FoldedRow[] {
  const calls = callsOf(rows);
  const folded = new Set<TraceRow[]>();
  const numbers = new Map<TraceRow[], number>();
  return rows.flatMap((row, at): FoldedRow[] => {
    if (!row.call) return [row];
    const call = calls.get(row)!;
    const callNumber = remember(numbers, call, () => numbers.size);
    const indented = { ...row, text: `  ${row.text}`, callNumber };
    if (call[0] !== row) return folded.has(call) ? [] : [indented];
    const heading = { actor: row.actor, text: `${row.call.name}()`, place: row.call.place };
    const isUnbroken = call.every((each, offset) => rows[at + offset] === each && !each.note);
    if (rows.length < LEAST_FOLDED || call.length === 1 || !isUnbroken || call.at(-1) === rows.at(-1))
      return [{ ...heading, callNumber, isCall: true }, indented];
    folded.add(call);
    return [{ ...heading, text: `${heading.text}: ${effectsOf(call)}`, inner: call }];
  });
}

export function buildTrace({ rows, omitted = 0, endings = [] }: TraceParts): TraceStep[] {
  const all = foldCalls(foldRuns(rows));
  const shown = all.slice(-MOST.steps);
  const hidden = omitted + all.length - shown.length;
  const opening = hidden > 0 ? [{ actor: all[0].actor, text: `… ${hidden} earlier steps` }] : [];
  return [...opening, ...shown, ...endings].map(stepOf);
}

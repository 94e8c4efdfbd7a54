// A failing execution as steps that a person can read.
import { groupBy, remember, unique } from '../../../collections';
import { describePlace, displayPath, type Place } from '../../../errors';
import { lineUp } from '../../../explain/order';
import { originalScript, placeInStack } from '../../../modules/import';
import type { TraceStep } from '../../../results/check';
import type { DataRace, RacingAccess } from '../../../results/problems';
import type { Race } from '../../../search/findings';
import { isHidden } from '../../../search/waiting';
import type { Behaviour, Moment } from './behaviour';
import type { FailingExecution, PerformedAction } from './failing-execution';
import { changesNothing } from './loops';
import { TIMER } from './request';
import { markOf } from './review';
import { placeOfFrame, type StackFrame } from './sites';
import { actionText, cellText, valueText, waitOf } from './wording';

/** A shorter trace is shown with every call open. */
const LEAST_FOLDED = 14;
const MOST = { steps: 400, source: 72, effects: 3 };

interface Row {
  readonly performed: PerformedAction;
  readonly text: string;
  readonly frames: readonly StackFrame[];
  readonly note?: string;
}

function sourceOf({ file, line = 0 }: Place): string | undefined {
  try {
    const text = originalScript(file).lines[line - 1].trim();
    return text.length > MOST.source ? `${text.slice(0, MOST.source)}…` : text;
  } catch {
    return undefined;
  }
}

const stepAt = (actor: number, text: string, place?: Place, note?: string): TraceStep => ({
  actor,
  file: place && displayPath(place.file),
  line: place?.line,
  text,
  source: place && sourceOf(place),
  note,
});

const innermost = (frames: readonly StackFrame[]) => (frames.length > 0 ? placeOfFrame(frames.at(-1)!) : undefined);
const at = (place?: Place) => (place ? ` (${describePlace({ ...place, column: undefined })})` : '');

export class TraceWriter {
  private readonly frames = new Map<Moment, StackFrame[]>();

  constructor(
    private readonly behaviour: Behaviour,
    private readonly roleOf: (actor: number) => string,
  ) {}

  private get stage() {
    return this.behaviour.player.stage;
  }

  /** An actor that awaits is in no call, so its sleep is placed at the request before. */
  private framesOf(moment: Moment): StackFrame[] {
    if (!this.frames.has(moment))
      for (const [each, frames] of this.behaviour.framesAlong(moment)) this.frames.set(each, frames);
    const frames = remember(this.frames, moment, () => []);
    return frames.length === 0 && moment.parent && /sleep|withdraw/.test(moment.request.action)
      ? this.framesOf(moment.parent)
      : frames;
  }

  race({ trace, accesses }: Pick<Race, 'trace' | 'accesses'>): DataRace {
    const [first, second] = accesses.map((id): RacingAccess => {
      const { thread, kind, order, origin } = trace.events[id];
      const place = innermost(this.framesOf(origin as Moment));
      return { actor: this.roleOf(thread), kind, order, ...place, file: place && displayPath(place.file) };
    });
    return {
      cell: cellText(this.stage, (trace.events[accesses[0]].origin as Moment).request),
      accesses: [first, second],
    };
  }

  private noteOn(
    performed: PerformedAction,
    line: readonly PerformedAction[],
    position: number,
    { trace, accesses, stuck = [], actions }: FailingExecution,
  ): string | undefined {
    const { moment, reply, events } = performed;
    const { action, address } = moment.request;
    const lastWriter = (cell: number) =>
      line.findLast(
        (each, index) => index < position && each.events.some((event) => event.kind === 'write' && event.cell === cell),
      );
    if (events.some(({ id }) => accesses?.includes(id))) return 'data race';
    if (action === 'notify' && reply === 0) {
      const sleepers = stuck.flatMap(({ actor }) => actions[actor].at(-1)?.moment ?? []);
      const missed = sleepers.find((sleep) =>
        sleep.request.tickets?.some((ticket) => waitOf(sleep, ticket)?.request.address === address),
      );
      const isLast = !line
        .slice(position + 1)
        .some((later) => later.moment.request.action === 'notify' && later.moment.request.address === address);
      return missed && isLast ? `lost: ${this.roleOf(missed.actor)} is not asleep yet` : undefined;
    }
    const wait = action === 'sleep' && reply !== TIMER ? waitOf(moment, reply) : undefined;
    if (wait) {
      const changed = line
        .slice(
          line.findIndex((each) => each.moment === wait),
          position,
        )
        .some((each) => each.events.some(({ kind, cell }) => kind === 'write' && cell === wait.request.address));
      return changed
        ? undefined
        : `woken, but ${cellText(this.stage, wait.request)} is still ${valueText(wait.request, wait.request.expected)}`;
    }
    for (const { id, kind, cell } of events.filter((event) => !isHidden(event.cell))) {
      const writer = kind === 'read' ? lastWriter(cell) : undefined;
      const write = writer?.events.find((event) => event.kind === 'write' && event.cell === cell);
      if (write && write.id !== trace.readsFrom[id] && write.value !== trace.events[id].value)
        return `stale: misses the write of ${this.roleOf(write.thread)}`;
    }
    return undefined;
  }

  private effectsOf(rows: readonly Row[]): string {
    const effects = rows
      .filter(({ performed }) => !changesNothing(performed.moment.request, performed.reply ?? null))
      .map(({ text }) => text);
    const shown = (effects.length > 0 ? effects : rows.map(({ text }) => text)).slice(-MOST.effects);
    return `${shown.join('; ')}${rows.length > shown.length ? `; ${rows.length - shown.length} more` : ''}`;
  }

  /** Calls that ran with no switch and no note become one step. Others are opened, and named where they begin. */
  private fold(rows: readonly Row[], mayFold: boolean): TraceStep[] {
    const callOf = ({ frames }: Row) =>
      frames.length > 1 ? `${frames[0].file}:${frames[0].line}:${frames[0].column}` : undefined;
    const calls = new Map<Row, Row[]>();
    for (const own of groupBy(rows, ({ performed }) => performed.moment.actor).values())
      own.forEach((row, index) => {
        const before = own[index - 1];
        const call = before && callOf(row) && callOf(row) === callOf(before) ? calls.get(before)! : [];
        calls.set(row, call).get(row)!.push(row);
      });
    return rows.flatMap((row, index) => {
      const [call, { actor }] = [calls.get(row)!, row.performed.moment];
      const own = stepAt(actor, row.text, innermost(row.frames), row.note);
      if (!callOf(row)) return [own];
      const first = index - call.indexOf(row);
      const folds =
        mayFold &&
        call.length > 1 &&
        call.every((each, offset) => rows[first + offset] === each && !each.note) &&
        call.at(-1) !== rows.at(-1);
      const name = `${row.frames[0].callee ?? 'a function'}()`;
      const heading =
        call[0] === row
          ? [stepAt(actor, folds ? `${name}: ${this.effectsOf(call)}` : name, placeOfFrame(row.frames[0]))]
          : [];
      return folds ? heading : [...heading, { ...own, text: `  ${own.text}` }];
    });
  }

  private stuckSteps({ stuck = [], actions }: FailingExecution): { step: TraceStep; place?: Place }[] {
    return stuck.map(({ actor, reads }) => {
      const last = actions[actor].at(-1)?.moment;
      const waits = (last?.request.tickets ?? []).map((ticket) => waitOf(last!, ticket)!);
      const polled = actions[actor].filter(({ events }) =>
        events.some(({ id, cell }) => reads.includes(id) && !isHidden(cell)),
      );
      const values = unique(
        polled.map(
          ({ moment: { request }, reply }) =>
            `${cellText(this.stage, request)} = ${valueText(request, request.action === 'enqueue' ? request.expected : reply)}`,
        ),
      );
      const asleepOn = waits.map(
        ({ request }) => `${cellText(this.stage, request)} = ${valueText(request, request.expected)}`,
      );
      const text =
        asleepOn.length > 0
          ? `sleeps on ${asleepOn.join(' and ')}`
          : values.length > 0
            ? `spins on ${values.join(' and ')}`
            : 'waits for something that nobody can do';
      const moment = waits.at(-1) ?? polled.at(-1)?.moment ?? last;
      const place = moment && innermost(this.framesOf(moment));
      return { step: stepAt(actor, text, place, 'for ever'), place };
    });
  }

  /** The steps, and the failure in a sentence. Actions with no place are the harness's own. */
  tell(witness: FailingExecution): { steps: TraceStep[]; message: string } {
    const line = lineUp(witness).actions;
    for (const own of witness.actions) if (own.length > 0) this.framesOf(own.at(-1)!.moment);
    const rows = line.flatMap((performed, position): Row[] => {
      const [text, frames] = [
        actionText(this.stage, performed.moment, performed.reply),
        this.framesOf(performed.moment),
      ];
      return text && (frames.length > 0 || performed.moment.request.action === 'mark')
        ? [
            {
              performed,
              text,
              frames,
              note:
                line.length - position < 5 * MOST.steps ? this.noteOn(performed, line, position, witness) : undefined,
            },
          ]
        : [];
    });
    const all = this.fold(rows, rows.length >= LEAST_FOLDED);
    const steps =
      all.length > MOST.steps
        ? [stepAt(all[0].actor, `… ${all.length - MOST.steps} earlier steps`), ...all.slice(-MOST.steps)]
        : all;
    const { ending, kind } = witness;
    if (kind === 'hang') {
      const everyone = this.stuckSteps(witness);
      const stuck =
        everyone.some(({ place }) => place) && witness.actions.flat().some(({ moment }) => markOf(moment))
          ? everyone.filter(({ place }) => place)
          : everyone;
      const message = `a hang: ${stuck.map(({ step, place }) => `${this.roleOf(step.actor)} ${step.text}${at(place)}`).join(', and ')}`;
      return { steps: [...steps, ...stuck.map(({ step }) => step)], message };
    }
    if (!ending || kind === 'outcome') return { steps, message: witness.message ?? '' };
    const [place, words] = [placeInStack(ending.request.stack), String(ending.request.operand).replace(/\s+/g, ' ')];
    const text = kind === 'assertion' ? `fails an assertion: ${words}` : words;
    return {
      steps: [...steps, stepAt(ending.actor, text, place, 'the failure')],
      message: `${this.roleOf(ending.actor)} ${text}${at(place)}`,
    };
  }
}

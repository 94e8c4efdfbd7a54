// A memory model, in the form in which the search can check it one event at a time.
import { Node } from './event';
import type { Trace } from './trace';

export interface Rules {
  /** What makes one actor's events happen before another's: any read of a write, or only release and acquire. */
  readonly synchronises: 'reads' | 'orders' | 'nothing';
  /** Whether an actor's later stores to a cell continue its release sequence. */
  readonly laterStoresRelease?: boolean;
  /** Whether to look for data races, as a language's model does. */
  readonly races?: boolean;
  /** Whether the writes of a cell that has a data race have no one order. */
  readonly incoherentPlain?: boolean;
  /** Whether seq_cst events must be ordered as in RC11. */
  readonly seqCstOrder?: boolean;
  /**
   * For a model in which all events take effect in one global order: the positions of the actor's earlier events
   * that must come before this one there. Those that follow by transitivity may be left out.
   */
  readonly keepsOrder?: (node: Node) => readonly number[];
  /** Whether only `judge` can say how the pieces of one access are ordered. Otherwise they take effect as one. */
  readonly judgesPieces?: boolean;
  /**
   * Set if a read may see a write that it leads to (load buffering). It lists the kinds of path from the one to the
   * other that rule this out.
   */
  readonly bufferingUnless?: readonly ('happens-before' | 'kept' | 'dependent' | 'same-cell')[];
  /** Also offers what breaks coherence and atomicity, so that `explain` can show why it is forbidden. */
  readonly ignoresCoherence?: boolean;
  /**
   * The model's own definition, for the few executions that the rules above cannot settle.
   * Gives the data races of one that it allows, as pairs of events, and undefined for one that it forbids.
   */
  judge(trace: Trace): readonly (readonly [number, number])[] | undefined;
}

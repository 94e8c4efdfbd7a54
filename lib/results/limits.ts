/** Why a search stopped before it had seen every execution. */
export type SearchLimit =
  | { readonly kind: 'out-of-time' | 'found-enough' | 'too-many-executions' | 'long-computation' }
  | {
      readonly kind:
        | 'too-many-outcomes'
        | 'too-many-events'
        | 'too-large-to-judge'
        | 'too-many-guesses'
        | 'long-loop'
        | 'too-many-states'
        | 'too-many-requests';
      readonly most: number;
    }
  | { readonly kind: 'untraceable'; readonly what: string };

export const OUT_OF_TIME: SearchLimit = { kind: 'out-of-time' };

export interface Edge {
  readonly from: number;
  readonly to: number;
  readonly name: string;
}

/** An execution in the plain form that is stored and drawn. Edges refer to nodes by position. */
export interface Diagram {
  readonly title: string;
  readonly columns: readonly string[];
  /** The column of an initial write is -1. */
  readonly nodes: readonly { readonly column: number; readonly label: string; readonly detail: string }[];
  readonly edges: readonly (Edge & { readonly marked?: boolean })[];
}

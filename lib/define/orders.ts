export const memoryOrders = ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'] as const;
export const loadOrders = ['relaxed', 'acquire', 'seq_cst'] as const;
export const storeOrders = ['relaxed', 'release', 'seq_cst'] as const;

export type MemoryOrder = (typeof memoryOrders)[number];
export type LoadOrder = (typeof loadOrders)[number];
export type StoreOrder = (typeof storeOrders)[number];

/** How memory is accessed: plainly, or atomically with an order. */
export type AccessMode = MemoryOrder | 'plain';

export const acquires = (mode: AccessMode): boolean => mode === 'acquire' || mode === 'acq_rel' || mode === 'seq_cst';
export const releases = (mode: AccessMode): boolean => mode === 'release' || mode === 'acq_rel' || mode === 'seq_cst';

/** The order of a failed compare-exchange when only one order is given: C++ drops the release half. */
export function failureOrderOf(success: MemoryOrder): LoadOrder {
  if (success === 'acq_rel') return 'acquire';
  return success === 'release' ? 'relaxed' : success;
}

/** The weakest order that promises all that both do. */
export function strongerOf(first: MemoryOrder, second: MemoryOrder): MemoryOrder {
  if (first === 'seq_cst' || second === 'seq_cst') return 'seq_cst';
  const acquire = acquires(first) || acquires(second);
  if (releases(first) || releases(second)) return acquire ? 'acq_rel' : 'release';
  return acquire ? 'acquire' : 'relaxed';
}

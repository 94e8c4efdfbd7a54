// Which memory orders in the user's code are too weak. Every choice is checked by a full search with those orders.
// Strengthening adds no execution, so it starts from seq_cst everywhere, and gives back all that is not needed.
import { remember } from '../../collections';
import { loadOrders, memoryOrders, storeOrders, strongerOf, type MemoryOrder } from '../../define/orders';
import { describePlace, displayPath, type Place } from '../../errors';
import type { OrderChange } from '../../results/check';
import { isUsers } from './debug/places';
import type { Orders } from './requests';
import type { Pause } from './runtime';
import { CppSearch } from './search';

/** For how long the search of executions is tried, before that of states. */
const EXECUTIONS_MS = 100;

/** One order that the user's code gives. */
interface OrderSite {
  readonly place: Place;
  readonly operation: string;
  readonly written: MemoryOrder;
  readonly levels: readonly MemoryOrder[];
}

export type OrderAdvice =
  | { readonly kind: 'changes'; readonly changes: readonly OrderChange[]; readonly isMinimal: boolean }
  /** It fails with seq_cst everywhere too. */
  | { readonly kind: 'logic' }
  | { readonly kind: 'undecided' };

const OPERATIONS: Partial<Record<Pause['service'], string>> = {
  load: 'load',
  store: 'store',
  fence: 'fence',
  exchange: 'exchange',
  compareExchange: 'compare-exchange',
};
export const FAILED_EXCHANGE = 'failed compare-exchange';

export class OrderAdvisor {
  private readonly sites = new Map<string, OrderSite>();
  private readonly placesBySite = new Map<number, Place | undefined>();

  constructor(
    private readonly search: CppSearch,
    private readonly deadline: number,
  ) {}

  /** The user's call, if nothing but std::atomic lies between it and the operation. */
  private placeOf(site: number): Place | undefined {
    return remember(this.placesBySite, site, () => {
      const frame = this.search.places
        .framesOf(site)
        .find(({ place }) => isUsers(place) || !/atomic[\w.]*$|prelude\.h$/.test(place.file));
      return frame && isUsers(frame.place) ? frame.place : undefined;
    });
  }

  private ordersWith(choose: (site: OrderSite) => MemoryOrder): Orders {
    return (pause) => {
      const { order, failure, role, service } = pause;
      const place = order === 'plain' || role ? undefined : this.placeOf(pause.site);
      if (!place) return pause;
      const chosen = (operation: string, written: MemoryOrder, all: readonly MemoryOrder[]) => {
        const levels = all.filter((level) => strongerOf(level, written) === level);
        return choose(
          remember(this.sites, `${describePlace(place)} ${operation} ${written}`, () => ({
            place,
            operation,
            written,
            levels,
          })),
        );
      };
      const all = service === 'load' ? loadOrders : service === 'store' ? storeOrders : memoryOrders;
      return {
        order: chosen(OPERATIONS[service] ?? 'read-modify-write', order as MemoryOrder, all),
        failure: service === 'compareExchange' ? chosen(FAILED_EXCHANGE, failure as MemoryOrder, loadOrders) : failure,
      };
    };
  }

  /** Undefined if no search can tell in time. Sites that `choices` lacks are seq_cst. */
  private passes(choices: ReadonlyMap<OrderSite, MemoryOrder>): boolean | undefined {
    const { runtime, settings, places } = this.search;
    const search = new CppSearch(
      runtime,
      { ...settings, keepGoing: false },
      this.ordersWith((site) => choices.get(site) ?? 'seq_cst'),
      places,
    );
    const isArm = settings.model.startsWith('armv8');
    const hasGraph = settings.model !== 'sc' && settings.model !== 'tso' && settings.preemptions === undefined;
    const soon = Math.min(this.deadline, performance.now() + (isArm ? Infinity : EXECUTIONS_MS));
    for (const attempt of [...(hasGraph ? [() => search.executions(soon)] : []), () => search.states(this.deadline)]) {
      if (performance.now() > this.deadline) return undefined;
      const { verdict, check } = attempt();
      if (check?.failure || verdict.status === 'passed') return !check?.failure;
    }
    return undefined;
  }

  advise(): OrderAdvice {
    const choices = new Map<OrderSite, MemoryOrder>();
    const strongest = this.passes(choices);
    if (!strongest) return { kind: strongest === false ? 'logic' : 'undecided' };
    let isMinimal = true;
    const accepts = (changed: readonly (readonly [OrderSite, MemoryOrder])[]) => {
      const passes = this.passes(new Map([...choices, ...changed]));
      isMinimal &&= passes !== undefined;
      if (passes) for (const [site, level] of changed) choices.set(site, level);
      return Boolean(passes);
    };
    // Most sites need no change, so they are given back by halves.
    const giveBack = (sites: readonly OrderSite[]): void => {
      if (sites.length === 0 || accepts(sites.map((site) => [site, site.written]))) return;
      if (sites.length > 1)
        return [sites.slice(0, sites.length >> 1), sites.slice(sites.length >> 1)].forEach(giveBack);
      if (!sites[0].levels.slice(1, -1).some((level) => accepts([[sites[0], level]]))) choices.set(sites[0], 'seq_cst');
    };
    const open = () => [...this.sites.values()].filter((site) => site.written !== 'seq_cst' && !choices.has(site));
    // Weaker orders may lead to code that was not reached before.
    while (open().length > 0) giveBack(open());
    const changes = [...choices].flatMap(([{ place, operation, written }, to]) =>
      to === written
        ? []
        : { file: displayPath(place.file), line: place.line!, column: place.column, operation, from: written, to },
    );
    return changes.length > 0 ? { kind: 'changes', changes, isMinimal } : { kind: 'undecided' };
  }
}

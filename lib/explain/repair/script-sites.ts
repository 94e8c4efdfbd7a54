// The sites of tests written in JavaScript or TypeScript.
//
// An order may reach an access through `params`, a constant or a helper's argument. Where it is written is found by
// experiment: change one string, load the file again, and see which accesses changed with it.
import { groupBy, remember, unique } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import type { ModelName } from '../../define/models';
import { memoryOrders } from '../../define/orders';
import { isFloat } from '../../define/scalars';
import { loadedFiles } from '../../modules/import';
import type { Level } from '../levels';
import {
  bySource,
  fenceSites,
  orderedIn,
  orderIn,
  orderSite,
  updateSite,
  type Choices,
  type Ordered,
  type OrderSlot,
  type Site,
} from './sites';
import { Speller, type ToolsParameter } from './spelling';
import { enclosing, isCall, isFunction, isPlainAccess, isString, literalIn, type Syntax } from './syntax';
import type { Workspace } from './workspace';

/** Which argument of each kind of call is its order. */
const ORDER_ARGUMENT = { load: 0, fence: 0, store: 1, update: 1, compareExchange: 2 };
const CELL_METHOD = /^(load|store|exchange|fetch\w+|compareExchange(Weak)?|fence|wait)$/;

const statementsOf = ({ program }: LoadedTest) => (program ? orderedIn(program) : []);
const methodOf = ({ callee }: Syntax) => callee?.property?.name ?? callee?.name ?? '';

export class ScriptSites {
  private readonly bySource = new Map<Ordered, Ordered[]>();
  private readonly tools = new Map<Syntax, Promise<ToolsParameter | undefined>>();
  private readonly effects = new Map<Syntax, Promise<OrderSlot[]>>();

  constructor(
    private readonly workspace: Workspace,
    private readonly model: ModelName,
  ) {
    for (const group of bySource(workspace.tests.flatMap(statementsOf)))
      for (const statement of group) this.bySource.set(statement, group);
  }

  private speller(file: string): Speller {
    return new Speller(this.workspace.sources.of(file));
  }

  /** The call or the `.value` that a statement came from. */
  private nodeOf({ at, order }: Ordered): Syntax | undefined {
    if (!at?.column || !this.workspace.sources.of(at.file).isWritable) return undefined;
    const start = this.workspace.sources.of(at.file).offsetOf(at);
    const matches = (node: Syntax) =>
      order === 'plain' ? isPlainAccess(node) : isCall(node) && CELL_METHOD.test(methodOf(node));
    return this.workspace.nodesOf(at.file).find((node) => node.start === start && matches(node));
  }

  private slotsOf(statement: Ordered): (OrderSlot & { readonly position: number })[] {
    const position = statement.partOf ? 1 : ORDER_ARGUMENT[statement.kind];
    if (statement.kind !== 'compareExchange') return [{ statement, field: 'order', position }];
    if (this.nodeOf(statement)?.arguments!.length !== position + 2) return [{ statement, field: 'both', position }];
    return [
      { statement, field: 'order', position },
      { statement, field: 'failure', position: position + 1 },
    ];
  }

  /** The slots that follow a string when it is changed. None if it does anything more than that. */
  private effectOf(file: string, literal: Syntax): Promise<OrderSlot[]> {
    return remember(this.effects, literal, async () => {
      const { workspace } = this;
      for (const other of (['seq_cst', 'relaxed', 'acquire', 'release'] as const).filter(
        (order) => order !== literal.value,
      )) {
        const changed = (await workspace.after(this.speller(file).literal(literal)(other)))?.tests.flatMap(
          statementsOf,
        );
        if (!changed) continue;
        const statements = workspace.tests.flatMap(statementsOf);
        if (changed.length !== statements.length) return [];
        const moved = statements.flatMap((statement, at) =>
          this.slotsOf(statement).flatMap((slot) => {
            const after = orderIn({ ...slot, statement: changed[at] });
            return after === orderIn(slot) ? [] : { slot, follows: after === other && orderIn(slot) === literal.value };
          }),
        );
        return moved.every(({ follows }) => follows) ? moved.map(({ slot }) => slot) : [];
      }
      return [];
    });
  }

  /** The sites of strings that are written apart from the accesses whose orders they are. */
  private async sharedSites(test: LoadedTest, wanted: readonly OrderSlot[]): Promise<Site[]> {
    const sites: Site[] = [];
    let open = wanted;
    const files = unique([
      test.place.file,
      test.file,
      ...wanted.map(({ statement }) => statement.at!.file),
      ...loadedFiles(),
    ]);
    const isOtherRoot = (file: string) => file !== test.file && file !== test.place.file && /\.stress\.\w+$/.test(file);
    for (const file of files.filter((each) => !isOtherRoot(each))) {
      for (const literal of open.length > 0 ? this.workspace.nodesOf(file) : []) {
        if (!isString(literal) || literal.parent!.type === 'TSLiteralType') continue;
        if (!open.some((slot) => orderIn(slot) === literal.value) || CELL_METHOD.test(methodOf(literal.parent!)))
          continue;
        const slots = await this.effectOf(file, literal);
        const isMoved = (slot: OrderSlot) =>
          slots.some(({ statement, field }) => statement === slot.statement && field === slot.field);
        if (!open.some(isMoved)) continue;
        open = open.filter((slot) => !isMoved(slot));
        const place = this.workspace.sources.of(file).placeAt(literal.start);
        sites.push(
          orderSite(
            slots,
            { model: this.model },
            { place, isShared: true, spell: this.speller(file).literal(literal) },
          ),
        );
      }
    }
    return sites;
  }

  private toolsAt(file: string, access: Syntax): Promise<ToolsParameter | undefined> {
    const owner = enclosing(access, isFunction)!;
    const fences = (tests: readonly LoadedTest[]) =>
      tests.flatMap(statementsOf).filter(({ kind }) => kind === 'fence').length;
    return remember(this.tools, owner, async () => {
      for (const tools of this.speller(file).toolsOf(owner)) {
        const changed = await this.workspace.after(this.speller(file).fence(access, tools)!(memoryOrders[0]));
        if (changed && fences(changed.tests) > fences(this.workspace.tests)) return tools;
      }
      return undefined;
    });
  }

  private plainSite(statements: readonly Ordered[], node: Syntax | undefined): Site {
    const [{ at, kind }] = statements;
    const makeAtomic = node && this.speller(at!.file).atomic(node);
    const spell = (level: Level, choices: Choices) =>
      makeAtomic!((half) => {
        const isHalf = ({ slots: [{ statement }], kind: what }: Site) =>
          what === 'order' && statement.kind === half && this.nodeOf(statement) === node;
        return half === kind ? level : ([...choices].find(([site]) => isHalf(site))?.[1] ?? 'plain');
      });
    const slots = statements.map((statement): OrderSlot => ({ statement, field: 'order' }));
    return orderSite(slots, { model: this.model }, { spell: makeAtomic && spell });
  }

  /** The site of an order at its call. */
  private ownSite(slots: readonly OrderSlot[], position: number, node: Syntax | undefined): Site {
    if (!node) return orderSite(slots, { model: this.model });
    const speller = this.speller(slots[0].statement.at!.file);
    const literal = literalIn(node.arguments![position]);
    const spell = literal ? speller.literal(literal) : speller.argument(node, position);
    return orderSite(
      slots,
      { model: this.model },
      { spell: (level) => (level === 'none' ? [speller.removal(node)] : spell(level)) },
    );
  }

  async orders(test: LoadedTest): Promise<Site[]> {
    const groups = unique(statementsOf(test).map((statement) => this.bySource.get(statement)!));
    const argumentOf = ({ statement, position }: OrderSlot & { position: number }) =>
      this.nodeOf(statement)?.arguments?.[position];
    const indirect = statementsOf(test)
      .flatMap((statement) => this.slotsOf(statement))
      .filter((slot) => argumentOf(slot) && !literalIn(argumentOf(slot)));
    const shared = await this.sharedSites(test, indirect);
    const isShared = (slot: OrderSlot) =>
      shared.some(({ slots }) =>
        slots.some(({ statement, field }) => statement === slot.statement && field === slot.field),
      );

    const own = groups.flatMap((group) => {
      const node = this.nodeOf(group[0]);
      if (group[0].order === 'plain') return this.plainSite(group, node);
      const arguments_ = groupBy(
        group.flatMap((statement) => this.slotsOf(statement)),
        ({ position }) => position,
      );
      return [...arguments_]
        .filter(([, slots]) => !slots.some(isShared) && unique(slots.map(orderIn)).length === 1)
        .map(([position, slots]) => this.ownSite(slots, position, node));
    });
    return [...own, ...shared];
  }

  updates(test: LoadedTest): Site[] {
    return unique(statementsOf(test).map((statement) => this.bySource.get(statement)!)).flatMap((group) => {
      const load = statementsOf(test).find((statement) => group.includes(statement))!;
      const node = this.nodeOf(load);
      if (load.kind !== 'load' || load.order === 'plain' || load.partOf || !node?.callee?.property) return [];
      if (isFloat(test.program!.locations[load.address.location].type)) return [];
      const zero = { number: '0', bigint: '0n', boolean: 'false' }[load.target.kind];
      return updateSite(group, { model: this.model }, this.speller(load.at!.file).update(node, zero));
    });
  }

  async fences(test: LoadedTest): Promise<Site[]> {
    const sites: Site[] = [];
    for (const group of unique(statementsOf(test).map((statement) => this.bySource.get(statement)!))) {
      const [{ at, kind }] = group;
      const node = kind === 'fence' ? undefined : this.nodeOf(group[0]);
      const isSecondHalf = kind === 'store' && node && isPlainAccess(node) && node.parent!.operator !== '=';
      const speller = node && !isSecondHalf && this.speller(at!.file);
      const tools = speller && speller.fence(node, { name: 't', edits: [] }) && (await this.toolsAt(at!.file, node));
      sites.push(...fenceSites(group, { model: this.model }, tools ? speller.fence(node, tools) : undefined));
    }
    return sites;
  }
}

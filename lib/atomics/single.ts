// Base classes for a single variable: the keyed operations, with the key filled in.
import { wrongType } from './checks';
import { addConversions, defineMethod, type Conversions } from './codecs';
import { Shared, type Handle } from './handles';
import { Integers, Variables } from './operations';

type WithoutKey<T> = {
  [Name in Exclude<keyof T, keyof Shared>]: T[Name] extends (key: number, ...rest: infer Rest) => infer Result
    ? (...rest: Rest) => Result
    : never;
};

class Single<H extends Handle> extends Shared<H> {
  readonly #variables: Variables<number, unknown>;

  constructor(variables: Variables<number, unknown, H>) {
    super(variables.handle);
    this.#variables = variables;
  }

  static forward(from: object, to: object): void {
    for (const name of Object.getOwnPropertyNames(from).filter((each) => each !== 'constructor')) {
      const operation = Reflect.get(from, name) as (key: number, first: unknown, second: unknown) => unknown;
      defineMethod(to, name, function (this: unknown, first: unknown, second: unknown) {
        if (typeof this !== 'object' || this === null || !(#variables in this))
          throw wrongType(`\`this\` of ${name}()`, 'an atomic variable', this);
        return operation.call(this.#variables, 0, first, second);
      });
    }
  }

  override toString(): string {
    return String(this.#variables.get(0));
  }
}

class SingleWithArithmetic<H extends Handle> extends Single<H> {}

Single.forward(Variables.prototype, Single.prototype);
Single.forward(Integers.prototype, SingleWithArithmetic.prototype);
addConversions(SingleWithArithmetic.prototype);

/* eslint-disable @typescript-eslint/no-empty-object-type -- Interfaces make the mapped methods inheritable. */
export interface VariableMethods<V> extends WithoutKey<Variables<number, V>> {}
export interface IntegerMethods<V extends number | bigint> extends WithoutKey<Integers<number, V>>, Conversions {}
/* eslint-enable @typescript-eslint/no-empty-object-type */

export const SingleVariable = Single as unknown as new <V, H extends Handle>(
  variables: Variables<number, V, H>,
) => Shared<H> & VariableMethods<V>;
export const SingleInteger = SingleWithArithmetic as unknown as new <V extends number | bigint, H extends Handle>(
  variables: Integers<number, V, H>,
) => Shared<H> & IntegerMethods<V>;

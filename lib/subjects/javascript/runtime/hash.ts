// A running hash of 96 bits. Two different states of an actor get the same one with a chance of about 1 in 10^28.

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

function scramble(value: number, factor: number): number {
  value = Math.imul(value ^ (value >>> 16), factor);
  value = Math.imul(value ^ (value >>> 15), 0x735a2d97);
  return value ^ (value >>> 15);
}

export interface Digest {
  readonly a: number;
  readonly b: number;
  readonly c: number;
}

export class Hash implements Digest {
  a = 0;
  b = 0;
  c = 0;

  set({ a, b, c }: Digest): this {
    this.a = a;
    this.b = b;
    this.c = c;
    return this;
  }

  int(value: number): this {
    const a = (scramble(this.a ^ value, 0x21f0aaad) + this.c + 0x3c6ef372) | 0;
    const b = scramble((this.b + value + a) | 0, 0x7feb352d);
    this.c = scramble(this.c ^ b, 0x846ca68b);
    this.a = a;
    this.b = b;
    return this;
  }

  digest({ a, b, c }: Digest): this {
    return this.int(a).int(b).int(c);
  }

  text(text: string): this {
    this.int(text.length);
    for (let at = 0; at < text.length; at++) this.int(text.charCodeAt(at));
    return this;
  }

  /** Each type starts with a number of its own. */
  primitive(value: unknown): this {
    switch (typeof value) {
      case 'number':
        if ((value | 0) === value && (value !== 0 || 1 / value > 0)) return this.int(1).int(value);
        float[0] = value;
        return this.int(2).int(halves[0]).int(halves[1]);
      case 'string':
        return this.int(3).text(value);
      case 'bigint':
        return this.int(4).text(value.toString(16));
      case 'boolean':
        return this.int(value ? 5 : 6);
      default:
        return this.int(value === null ? 7 : 8);
    }
  }
}

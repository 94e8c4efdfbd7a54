// Each of these gives the same under `check` as in Node itself. `buffer` is 64 bytes of shared memory that no other thread uses.
const { Blob } = require('node:buffer');
const crypto = require('node:crypto');
const { once } = require('node:events');
const timers = require('node:timers/promises');
const util = require('node:util');
const v8 = require('node:v8');
const zlib = require('node:zlib');

const filled = (buffer) =>
  new Int16Array(buffer, 8, 4)
    .map((_, at) => 3 - at)
    .reduce((view, value, at) => ((view[at] = value), view), new Int16Array(buffer, 8, 4));
const attempt = (work) => {
  try {
    return work();
  } catch (error) {
    return `${error.name} ${error.code}`;
  }
};
const logged = async (work) => {
  const log = [];
  await work((entry) => log.push(entry));
  return log;
};

class Vector extends Int16Array {
  get first() {
    return this[0];
  }
}

exports.views = {
  species: (buffer) =>
    [
      new Vector(buffer, 8, 4).fill(2).slice(),
      new Vector(buffer, 8, 4).map((x) => x + 1),
      new Vector(buffer).subarray(4),
      Vector.from(filled(buffer)),
    ].map((each) => each.first),
  callbacks: (buffer) => {
    const view = filled(buffer);
    return [
      view.every((_, __, self) => self === view),
      view.reduceRight((text, x, at, self) => text + x + at + (self === view), ''),
      [...view.filter((x) => x > 1)],
      view.findLastIndex((x) => x > 0),
    ];
  },
  'an own length': (buffer) => Object.defineProperty(filled(buffer), 'length', { value: 1 }).includes(0),
  getters: (buffer) =>
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(Int16Array.prototype), 'byteOffset').get.call(filled(buffer)),
  'in place': (buffer) => [
    [...filled(buffer).sort()],
    [...filled(buffer).reverse()],
    [...filled(buffer).copyWithin(1, 0)],
    filled(buffer).join('-'),
  ],
  'order of conversions': (buffer) =>
    logged((log) => {
      const noted = (name, value) => ({ valueOf: () => (log(name), value) });
      filled(buffer).fill(noted('value', 1), noted('start', 0), noted('end', 2));
      new DataView(buffer).setInt16(noted('offset', 8), noted('number', 1));
      Atomics.compareExchange(filled(buffer), noted('index', 0), noted('expected', 0), noted('replacement', 1));
    }),
  errors: (buffer) =>
    [
      () => filled(buffer).set([1], 9),
      () => filled(buffer).slice(1n),
      () => new DataView(buffer).getInt8(-1),
      () => Atomics.load(new Float32Array(buffer), 0),
      () => Atomics.wait(filled(buffer), 0, 0),
      () => new Atomics.load(),
      () => Buffer.from(buffer).readInt32BE(99),
    ].map(attempt),
  properties: (buffer) => [
    Object.keys(filled(buffer)),
    Object.getOwnPropertyDescriptor(filled(buffer), 1),
    Reflect.defineProperty(filled(buffer), 0, { value: 1, writable: false }),
    '-0' in filled(buffer),
  ],
  'byte order': (buffer) => (
    new DataView(buffer).setFloat32(8, 1.5),
    Buffer.from(buffer).writeInt16BE(-2, 12),
    [...new Uint8Array(buffer, 8, 6), Buffer.from(buffer).readFloatBE(8)]
  ),
  Buffer: (buffer) => [
    Buffer.alloc(3).fill(filled(buffer)).toString('hex'),
    Buffer.concat([Buffer.from(buffer, 8, 4)]).toString('hex'),
    Buffer.from(buffer).subarray(8, 10) instanceof Buffer,
  ],
  Blob: (buffer) => [new Blob([filled(buffer)]).size, new globalThis.Blob([filled(buffer)]).size],
  "Node's functions": (buffer) => [
    crypto.createHash('md5').update(filled(buffer)).digest('hex'),
    zlib.inflateSync(zlib.deflateSync(buffer))[8],
    util.inspect(filled(buffer)),
    v8.deserialize(v8.serialize([filled(buffer)]))[0][0],
    new TextDecoder().decode(filled(buffer)).length,
  ],
};

exports.timers = {
  'order of queues': () =>
    logged(async (log) => {
      await timers.setImmediate();
      setImmediate(() => (log('immediate'), queueMicrotask(() => log('job')), process.nextTick(log, 'tick')));
      setImmediate(log, 'second');
      await timers.setImmediate();
    }),
  'equal delays': () =>
    logged((log) => Promise.all([1, 0, -1, NaN, 1.5].map((delay, at) => timers.setTimeout(delay).then(() => log(at))))),
  aborts: () =>
    Promise.all(
      [
        timers.setTimeout(5000, 0, { signal: AbortSignal.timeout(1) }),
        timers.scheduler.wait(1, { signal: AbortSignal.abort() }),
        timers.setImmediate(0, { signal: AbortSignal.abort() }),
      ].map((each) => each.catch(({ name, code, cause }) => [name, code, cause.name])),
    ),
  'an abort event': async () =>
    (await Promise.all([once(AbortSignal.timeout(1), 'abort'), timers.setTimeout(2)]))[0][0].type,
  clearing: () =>
    logged(async (log) => {
      clearTimeout(Number(setTimeout(log, 1, 'by number')));
      setTimeout(log, 1, 'disposed')[Symbol.dispose]();
      setTimeout(log, 1, 'closed').close().refresh();
      await timers.setTimeout(2);
    }),
  handles: () =>
    new Promise((resolve) => {
      const timer = setInterval(
        function (given) {
          resolve([this === timer, given, timer.hasRef(), timer.unref().hasRef(), clearInterval(timer)]);
        },
        1,
        7,
      );
    }),
  'bad callbacks': () => attempt(() => setTimeout('text')),
  promisify: () => util.promisify(setTimeout)(1, 'value'),
  dates: () => [
    new Date().constructor === Date,
    typeof Date(),
    new (class extends Date {})(0).getTime(),
    Math.abs(performance.timeOrigin + performance.now() - Date.now()) < 5000,
  ],
};

// Forms that the instrumenter rewrites.
exports.syntax = {
  'optional chains': () => {
    const it = {
      a: {
        b() {
          return this.c;
        },
        c: 1,
      },
      none: null,
    };
    return [
      it?.a.b(),
      it.none?.b().c(),
      it.a.b?.(),
      it.a.z?.(),
      it?.['a']?.['b'](),
      (it.none?.a ?? 2) + 1,
      delete it.none?.a,
      delete it?.a.c,
      it.a,
    ];
  },
  names: () => {
    let outer;
    const it = {};
    (() => (outer = () => {}))();
    it.member = class {};
    const { fallback = function () {} } = it;
    return [outer.name, it.member.name, fallback.name, String(fallback), String((a) => ({ a }))];
  },
  classes: () => {
    class Base {
      static #count = 0;
      static {
        Base.#count++;
      }
      #own = [Base.#count++];
      set #twice(value) {
        this.#own = [2 * value];
      }
      method(value = this.#own.at(0)) {
        this.#twice = value;
        return #own in this && this.#own;
      }
    }
    class Derived extends Base {
      field = super.method();
      constructor() {
        super();
        super.extra = new.target.name;
      }
    }
    return [new Derived(), new Derived().method?.(4)];
  },
  loops: () =>
    logged((log) => {
      const closures = [];
      outer: for (let i = 0; i < 3; i++) {
        closures.push(() => i);
        for (var j = 0; ; j++)
          if (j > i) continue outer;
          else if (i === 2) break outer;
      }
      let key;
      (() => {
        for (key in { a: 1 })
          do log(key);
          while (!key);
      })();
      log([closures.map((each) => each()), j]);
    }),
  assignments: () => {
    let [a, b, c] = [1, null, {}];
    const key = { toString: () => (a++, 'k') };
    (() => ((b ??= a++), ([a, { c: c.d = 5, ...c.rest }] = [a + 1, { e: 1 }]), (c[key] = 1), ({ b = 9 } = { b })))();
    return [a, b, c];
  },
  calls: () => [
    (function () {
      return typeof this;
    })(),
    String.raw`a${1}\n`,
    {
      tag(parts) {
        return [this.x, parts.raw];
      },
      x: 1,
    }.tag`b`,
    Math.max(...[1, 2], (3, 4)),
    new (Function.prototype.bind.call(Array, null, 2))().length,
    Reflect.apply([].concat, [1], [2]),
    attempt(() => ({}).missing()),
    attempt(() => new Math.max()),
  ],
  generators: async () => {
    function* inner() {
      for (let i = 0; i < 2; i++)
        try {
          yield Math.abs(i);
        } finally {
          yield 'finally';
        }
    }
    async function* outer() {
      yield* inner();
    }
    const all = [];
    for await (const value of outer()) all.push(value);
    return all;
  },
};

// Small uses of published packages, which are loaded unchanged from node_modules.
import assert from 'node:assert';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { program } from 'weakmem';

const path = (name) => fileURLToPath(new URL(name, import.meta.url));

export const synckit = program({
  name: 'synckit',
  async main() {
    const { createSyncFn } = await import('synckit');
    const double = createSyncFn(path('synckit-worker.mjs'));
    assert.deepEqual([double(1), double(2), double(3)], [2, 4, 6]);
  },
});

const pool = (name, load) =>
  program({
    name,
    async main() {
      const Pool = await load();
      const workers = new Pool({ filename: path('double.cjs'), minThreads: 1, maxThreads: 1 });
      assert.deepEqual(await Promise.all([workers.run(1), workers.run(2)]), [2, 4]);
      await workers.destroy();
    },
  });

export const piscina = pool('piscina', async () => (await import('piscina')).Piscina);
export const tinypool = pool('tinypool', async () => (await import('tinypool')).Tinypool);

export const threadStream = program({
  name: 'thread-stream',
  async main() {
    const { default: ThreadStream } = await import('thread-stream');
    const stream = new ThreadStream({ filename: path('sink.cjs'), bufferSize: 64 });
    let text;
    stream.on('text', (all) => (text = all));
    stream.write('a');
    stream.write('b');
    stream.end();
    await once(stream, 'close');
    assert.equal(text, 'ab');
  },
});

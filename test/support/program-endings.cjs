// Writes, beside a file, every ending of its programs: with the search's reductions, without them, and with a planted fault.
// It is a process of its own, since tracing changes the globals for good.
const { writeFileSync } = require('node:fs');
const { setImmediate } = require('node:timers');
const dist = (path) => require(`../../dist/${path}.js`);
const { Machine } = dist('search/states/machine');
const { MemoryModel } = dist('search/states/memory/model');
const { Sharing } = dist('search/states/sharing');
const { CompleteSearch } = dist('search/states/strategies/complete');
const { Restart } = dist('search/states/threads');
const { Layout } = dist('subjects/javascript/messaging/layout');
const { SharedBuffers } = dist('subjects/javascript/messaging/shared-buffers');
const { guardThread } = dist('subjects/javascript/process/jobs');
const { ProgramRunner, SetUpAgain } = dist('subjects/javascript/program/program-runner');
const { ThreadGraphs } = dist('subjects/javascript/threads/actor-threads');

const [file, ...names] = process.argv.slice(2);
/** `Flag.visible`, which the compiler leaves out of the build. */
const VISIBLE = 1;
const MOST_STATES = 3000;

const ways = {
  reduced: () => undefined,
  /** Every post and access is a step, and no step is taken ahead of the others. */
  full(sharing) {
    sharing.watched.has = sharing.stoppable.has = () => true;
    for (let word = 0; word < 64; word++) sharing.word(word).flags |= VISIBLE;
  },
  /** It never learns that a post or a stop matters. */
  planted: (sharing) => void (sharing.isFrozen = true),
};

function search(threads, sharing) {
  const endings = new Set();
  const observer = {
    onEnding: (_, { request }) => endings.add(request.text),
    onHang: () => endings.add('hang'),
    onRace: () => undefined,
    isSatisfied: () => complete.graph.size > MOST_STATES,
  };
  const complete = new CompleteSearch(
    new Machine(threads, sharing, (context) => new MemoryModel(context), 100),
    observer,
  );
  complete.run(Infinity);
  return { isComplete: complete.graph.size <= MOST_STATES, endings: [...endings].sort(), states: complete.graph.size };
}

function again(Kind, work) {
  for (;;) {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Kind)) throw error;
    }
  }
}

function endingsOf(name) {
  const layout = new Layout(true);
  const buffers = new SharedBuffers(layout);
  return again(SetUpAgain, () => {
    const threads = new ThreadGraphs(
      new ProgramRunner({ file, name, seed: 0, deadline: Infinity }, layout, buffers),
    ).threadsFor();
    const results = Object.entries(ways).map(([way, setUp]) => {
      const sharing = new Sharing(threads.count);
      setUp(sharing);
      return [way, again(Restart, () => search(threads, sharing))];
    });
    return Object.fromEntries(results);
  });
}

setImmediate(() => {
  dist('subjects/javascript/threads/thread-copy').install();
  const release = guardThread();
  try {
    writeFileSync(`${file}.json`, JSON.stringify(names.map(endingsOf)));
  } finally {
    release();
  }
});

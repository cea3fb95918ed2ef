import { setImmediate as settle } from 'node:timers/promises';
import { ReadCache } from '@windrow/gateway/cache/read-cache';
import { answer } from '@windrow/gateway/execute/answer';
import { parsePlain } from '@windrow/gateway/plain/parse-plain';
import { printPlain } from '@windrow/gateway/plain/print-plain';
import { runChange } from '@windrow/rollup/changes/change';
import { Fenced, Halt } from '@windrow/rollup/partition/faults';
import { Partition } from '@windrow/rollup/partition/partition';
import { withSettings, withTopic } from '@windrow/rollup/registration';
import { sweep } from '@windrow/rollup/retention/sweep';
import { Assignment } from '@windrow/rollup/worker/assignment';
import { isOutage } from '@windrow/rollup/worker/supervise';
import { parseSettings } from '@windrow/shared/definition/load';
import { Ledger } from '@windrow/shared/ledger/ledger';
import { Registry } from 'prom-client';
import { MemoryLog } from './memory-log.fixture.ts';
import { MemoryStore, unreliable } from './memory-store.fixture.ts';

/** Mulberry32's constants, for numbers in [0, 1). */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/**
 * The real rollup and gateway code on a clock, a log and a store that the test moves. A worker stops before each call
 * to the store, and goes on only when told to, so it can be crashed or left paused at any step.
 */
export class World {
  nowMs = Date.UTC(2026, 5, 15, 23, 57);
  store = new MemoryStore();
  ledger = new Ledger(this.store.ledger);
  /** The gateway's. It outlives every fault and change, so each query meets what earlier ones left. */
  cache = new ReadCache(new Registry(), 2 ** 20);
  workers = [];
  /** What the workers' observer heard, as `[name, ...arguments]`. */
  heard = [];
  windowBytesMax = Number.POSITIVE_INFINITY;
  /** Lets a test break the protocol on purpose. */
  tamper = (store) => store;
  #started = 0;

  constructor(seed, partitions) {
    this.random = seeded(seed);
    this.partitions = partitions;
    this.log = new MemoryLog(partitions, this.random);
  }

  pick(items) {
    return items[Math.floor(this.random() * items.length)];
  }

  /** Puts settings in force, as a starting worker does. They have one stream. */
  async configure(text) {
    [this.stream] = parseSettings(text, 'windrow.yaml', {}).streams.values();
    const topic = await this.log.ensureTopic(this.stream.topic);
    await this.ledger.changeStream(this.stream.name, (found) => withSettings(found, this.stream.rollups, topic));
  }

  send(partition, events, headers?) {
    const value = Buffer.from(events.map((event) => JSON.stringify(event)).join('\n'));
    return this.log.append(this.stream.topic, partition, [{ value, timestampMs: this.nowMs, headers }]);
  }

  /** Starts a process that runs `work` again and again, with the surroundings of a worker. */
  async spawn(work) {
    const worker = { owner: `worker-${++this.#started}`, waiting: null, state: null, leaving: false, failure: null };
    const turn = () => new Promise((resolve) => (worker.waiting = resolve));
    const observer = new Proxy(
      {},
      {
        get:
          (_, name) =>
          (...args) =>
            this.heard.push([name, ...args]),
      },
    );
    worker.record = await this.#record();
    const around = {
      stream: this.stream,
      log: this.log,
      store: this.tamper(unreliable(this.store, turn, this.random)),
      owner: worker.owner,
      nowMs: () => this.nowMs,
      record: () => worker.record,
      windowBytesMax: () => this.windowBytesMax,
      replayBytesMax: 4000,
      observer,
    };
    const run = async () => {
      while (this.workers.includes(worker)) {
        await turn();
        await work(around, worker).catch((error) => {
          if (!isOutage(error)) throw error;
        });
      }
    };
    this.workers.push(worker);
    run().catch((error) => (worker.failure = error));
    return worker;
  }

  /** Starts a worker on a partition. Whoever has it already is not told. */
  async start(rollup, partition) {
    const worker = await this.spawn(async (around, self) => {
      try {
        if (self.state === null) self.state = await Partition.open(around, rollup, partition);
        else if (!(await self.state.step(self.leaving))) self.state = null;
      } catch (error) {
        if (!(error instanceof Fenced || error instanceof Halt)) throw error;
        if (error instanceof Halt) this.heard.push(['halted', error.message]);
        self.state = null;
      }
      if (self.leaving && self.state === null) this.crash(self);
    });
    return Object.assign(worker, { rollup, partition });
  }

  startSweeper() {
    return this.spawn(sweep);
  }

  /** Runs `rebuild`, `drop` or `accept-gap`. */
  change(change) {
    const { stream, log, store } = this;
    return runChange({ stream, log, store, nowMs: () => this.nowMs }, change, true);
  }

  /** A partition of the stream's topic. Raising its `start` is what the log's own retention does. */
  held(partition) {
    return this.log.topics.get(this.stream.topic).partitions[partition];
  }

  async recreateTopic(partitions) {
    this.log.topics.delete(this.stream.topic);
    await this.log.ensureTopic(this.stream.topic, partitions);
    this.partitions = partitions;
    this.workers = this.workers.filter((worker) => !(worker.partition >= partitions));
    await this.#record();
  }

  /** The documents in a table of the rollup `main`, visible or not. */
  documents(epoch, tier) {
    const periods = this.store.tables.get(`${this.stream.name}/main/${epoch}/${tier}`) ?? new Map();
    return [...periods.values()].flatMap((items) => [...items.values()].filter((item) => item.values));
  }

  crash(worker) {
    this.workers = this.workers.filter((other) => other !== worker);
  }

  /** Lets the worker's next call go `well`, be `refused`, or happen and go `unanswered`. */
  async advance(worker, fate = 'well') {
    const { waiting } = worker;
    worker.waiting = null;
    waiting?.(fate);
    await settle();
    if (worker.failure) throw worker.failure;
  }

  async poll(worker) {
    worker.record = await this.#record();
  }

  /** Gives every partition one fresh worker, starts a sweeper, and runs without faults for `turns` quarter seconds. */
  async recover(turns = 200) {
    this.workers = [];
    for (const { name, retired } of (await this.#record()).rollups) {
      for (let partition = 0; !retired && partition < this.partitions; partition++) await this.start(name, partition);
    }
    await this.startSweeper();
    await this.run(turns);
  }

  async run(turns, stepMs = 250) {
    for (let turn = 0; turn < turns; turn++) {
      this.nowMs += stepMs;
      for (const worker of this.workers) {
        if (turn % 4 === 0) await this.poll(worker);
        await this.advance(worker);
      }
    }
  }

  /** `meanwhile` runs after the query has been planned, and before it reads the store. */
  async query(keys, { storeOnly = false, cached = true, meanwhile = async () => {} } = {}) {
    const askWorker = async (owner, request) => {
      const worker = this.workers.find((candidate) => candidate.owner === owner);
      if (worker === undefined || storeOnly) throw new Error('It has crashed.');
      const assignment = new Assignment();
      assignment.jobs.add(worker);
      assignment.logEnds = (await this.log.bounds(this.stream.topic)).map((bounds) => bounds.end);
      return JSON.parse(JSON.stringify(assignment.openWindows(request)));
    };
    const query = parsePlain(keys, this.nowMs);
    let delay: Promise<unknown> | undefined;
    const later = (read) =>
      async function* (...args) {
        delay ??= meanwhile();
        await delay;
        yield* read(...args);
      };
    const store = {
      groups: later(this.store.groups.bind(this.store)),
      packs: later(this.store.packs.bind(this.store)),
    };
    const backend = { store, ledger: this.ledger, askWorker, cache: cached ? this.cache : undefined };
    return JSON.parse(
      JSON.stringify(printPlain(query, await answer(backend, this.stream, query, new AbortController().signal))),
    );
  }

  async #record() {
    const topic = await this.log.ensureTopic(this.stream.topic);
    return this.ledger.changeStream(this.stream.name, (found) => withTopic(found, topic));
  }
}

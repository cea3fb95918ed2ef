import { setImmediate as settle } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { answer } from '@windrow/gateway/execute/answer';
import { ReadCache } from '@windrow/gateway/execute/cache/read-cache';
import { parsePlain } from '@windrow/gateway/languages/plain/parse-plain';
import { printPlain } from '@windrow/gateway/languages/plain/print-plain';
import { runChange } from '@windrow/rollup/changes/change';
import { sweepErasures } from '@windrow/rollup/erasure/sweep-erasures';
import { withSettings, withTopic } from '@windrow/rollup/registration';
import { RetentionClock } from '@windrow/rollup/retention/clock';
import { sweep } from '@windrow/rollup/retention/sweep';
import { Halt, isOutage } from '@windrow/rollup/runtime/faults';
import { MemoryBudget } from '@windrow/rollup/runtime/memory-budget';
import { Task } from '@windrow/rollup/task/task';
import { setsLedBy, TaskAssignor, withAssignedTasks } from '@windrow/rollup/task/task-assignor';
import { Assignment } from '@windrow/rollup/worker/assignment';
import { parseSettings } from '@windrow/shared/definition/load';
import { Ledger } from '@windrow/shared/ledger/ledger';
import { LossFinder } from '@windrow/shared/ledger/losses';
import { JoinedLog } from '@windrow/shared/sources/joined-log';
import { findSourceChanges, withSources } from '@windrow/shared/sources/registration';
import { Registry } from 'prom-client';
import { MemoryLog, newPartition, reachable } from './memory-log.fixture.ts';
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
  /** How far the workers' wall clock is ahead. */
  skewMs = 0;
  store = new MemoryStore();
  ledger = new Ledger(this.store.ledger);
  /** The gateway's. It outlives every fault and change, so each query meets what earlier ones left. */
  cache = new ReadCache(new Registry(), 2 ** 20);
  losses = new LossFinder(this.store, () => this.nowMs);
  workers = [];
  /** What the workers' observer heard, as `[name, ...arguments]`. */
  heard = [];
  /** Of each worker that starts from now on. */
  memoryBytesMax = 2 ** 40;
  replayBytesMax = 4000;
  /** How many workers `recover` starts. */
  groupSize = 1;
  /** Lets a test break the protocol on purpose. */
  tamper = (store) => store;
  registry = undefined;
  #started = 0;
  #clock;
  #latest;

  constructor(seed, partitions) {
    this.random = seeded(seed);
    this.partitions = partitions;
    this.log = new MemoryLog(partitions, this.random);
  }

  pick(items) {
    return items[Math.floor(this.random() * items.length)];
  }

  /** Puts settings in force, as a starting worker does. They have one stream. */
  async configure(text, lookupFiles?) {
    [this.stream] = parseSettings(text, 'windrow.yaml', {}, lookupFiles).streams.values();
    const topic = await this.log.ensureTopic(this.stream.topic);
    const sources = await findSourceChanges(this.log, this.stream, this.#latest);
    await this.ledger.changeStream(this.stream.name, (found) =>
      withSources(withSettings(found, this.stream, topic, this.nowMs), sources, this.nowMs),
    );
    await this.#record();
  }

  send(partition, events, headers?) {
    const value = Buffer.from(events.map((event) => JSON.stringify(event)).join('\n'));
    return this.log.append(this.stream.topic, partition, [{ value, timestampMs: this.nowMs, headers }]);
  }

  /** Starts a process that runs `work` again and again, with the context of a worker. */
  async spawn(work) {
    const worker = {
      owner: `worker-${++this.#started}`,
      waiting: null,
      assignment: new Assignment(),
      leaving: false,
      failure: null,
    };
    const turn = () => new Promise((resolve) => (worker.waiting = resolve));
    worker.record = await this.#record();
    const store = this.tamper(unreliable(this.store, turn, this.random));
    const context = {
      ...this.#common(),
      log: reachable(this.log, () => !worker.isCutOff),
      store,
      losses: new LossFinder(store, () => this.nowMs),
      owner: worker.owner,
      record: () => worker.record,
      memory: new MemoryBudget(this.memoryBytesMax),
      replayBytesMax: this.replayBytesMax,
    };
    const run = async () => {
      while (this.workers.includes(worker)) {
        await turn();
        await work(context, worker).catch((error) => {
          if (!isOutage(error)) throw error;
        });
      }
    };
    this.workers.push(worker);
    run().catch((error) => (worker.failure = error));
    return worker;
  }

  /** Starts a worker that the group has given a share of the partitions. Whoever has them already is not told. */
  async start(share) {
    const assignor = new TaskAssignor();
    const worker = await this.spawn(async (context, self) => {
      const { tasks } = self.assignment;
      if (!self.leaving && assignor.isDue(self.record, self.share, this.nowMs)) {
        const assign = (found) => withAssignedTasks(found, self.share);
        self.record = (await new Ledger(context.store.ledger).amendStream(this.stream.name, assign)).value;
      }
      const wanted = new Map(setsLedBy(self.record, self.share).map((partitions) => [partitions.join(), partitions]));
      const end = (task) => tasks.delete(task) && task.close();
      for (const task of tasks) if (!wanted.delete(task.partitions.join())) end(task);
      if (!self.leaving) for (const partitions of wanted.values()) tasks.add(new Task(context, partitions, () => {}));
      for (const task of tasks) if ((await task.step(self.leaving)) === null) end(task);
      if (self.leaving && tasks.size === 0) this.crash(self);
    });
    return Object.assign(worker, { share });
  }

  /** The share of one of a group's workers, as Kafka's round-robin assignor gives it. */
  shareOf(rank, groupSize = this.groupSize) {
    return Array.from({ length: this.partitions }, (_, each) => each).filter((each) => each % groupSize === rank);
  }

  startSweeper() {
    return this.spawn(async (context) => {
      await sweepErasures(context);
      await sweep(context);
    });
  }

  /** Runs a command such as `rebuild` or `erase`. */
  change(change, { apply = true, store = this.store } = {}) {
    const { stream, log } = this;
    const askWorker = (owner, request) => this.#askWorker(owner, request);
    return runChange({ stream, log, store, askWorker, nowMs: () => this.nowMs, isHasty: true }, change, apply);
  }

  /** The process that moves the record's clock has started again, and knows only the record. */
  restartClock() {
    this.#clock = undefined;
  }

  /** A partition of the stream's topic. Raising its `start` is what the log's own retention does. */
  held(partition) {
    return this.log.topics.get(this.stream.topic).partitions[partition];
  }

  async recreateTopic(partitions) {
    this.log.topics.delete(this.stream.topic);
    await this.log.ensureTopic(this.stream.topic, partitions);
    this.partitions = partitions;
    await this.#record();
  }

  addPartition() {
    this.log.topics.get(this.stream.topic).partitions.push(newPartition());
    this.partitions++;
  }

  /** The documents in a table, visible or not. */
  documents(epoch, tier, rollup = 'main') {
    const periods = this.store.tables.get(`${this.stream.name}/${rollup}/${epoch}/${tier}`) ?? new Map();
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
    const record = await this.#record();
    if (!isDeepStrictEqual(record, worker.record)) worker.record = record;
    await this.#look(worker);
    for (const { claim } of worker.assignment.states()) claim.see((await this.ledger.versions([claim.key]))[0]);
  }

  /** Replaces all workers by a fresh group, starts a sweeper, and runs without faults for `turns` quarter seconds. */
  async recover(turns = 200) {
    this.workers = [];
    for (let rank = 0; rank < this.groupSize; rank++) await this.start(this.shareOf(rank));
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
    const askWorker = (owner, request) => this.#askWorker(storeOnly ? null : owner, request);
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
      hasTables: (stream) => this.store.hasTables(stream),
      ledger: this.store.ledger,
    };
    const backend = {
      store,
      ledger: this.ledger,
      losses: this.losses,
      askWorker,
      cache: cached ? this.cache : undefined,
    };
    return JSON.parse(
      JSON.stringify(await printPlain(query, await answer(backend, this.stream, query, new AbortController().signal))),
    );
  }

  async #askWorker(owner, request) {
    const worker = this.workers.find((candidate) => candidate.owner === owner);
    if (worker === undefined) throw new Error('It has crashed.');
    await this.#look(worker);
    return JSON.parse(JSON.stringify(worker.assignment.openWindows(request, this.nowMs)));
  }

  #topics(record) {
    return new JoinedLog({ log: this.log, stream: this.stream, record: () => record });
  }

  async #record() {
    const topic = await this.#topics(this.#latest).sight();
    this.#latest = (
      await this.ledger.amendStream(this.stream.name, (found) => withTopic(found, topic, this.nowMs))
    ).value;
    this.#clock ??= new RetentionClock({ ...this.#common(), store: this.store, record: () => this.#latest });
    return (await this.#clock.advance())?.value ?? this.#latest;
  }

  async #look(worker) {
    const seen = worker.isCutOff ? undefined : await this.#topics(worker.record).survey();
    if (seen) worker.assignment.seeTopic(seen, this.nowMs);
  }

  #common() {
    const hear =
      (_, name) =>
      (...args) =>
        this.heard.push(args[0] instanceof Halt ? ['halted', args[0].message] : [name, ...args]);
    const observer = new Proxy({}, { get: hear });
    return {
      stream: this.stream,
      registry: this.registry,
      nowMs: () => this.nowMs + this.skewMs,
      steadyMs: () => this.nowMs,
      observer,
    };
  }
}

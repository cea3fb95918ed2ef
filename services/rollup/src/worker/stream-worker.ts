import { isDeepStrictEqual } from 'node:util';
import { Ledger } from '@windrow/shared/ledger/ledger';
import type { StreamRecord } from '@windrow/shared/ledger/records';
import type { Log, Membership, Progress } from '@windrow/shared/log/log';
import {
  auditTime,
  BehaviorSubject,
  combineLatest,
  defer,
  EMPTY,
  exhaustMap,
  filter,
  finalize,
  ignoreElements,
  lastValueFrom,
  map,
  merge,
  mergeMap,
  type Observable,
  ReplaySubject,
  repeat,
  Subject,
  take,
  takeUntil,
  tap,
  timer,
} from 'rxjs';
import { runChange } from '../changes/change.ts';
import type { Change } from '../changes/request.ts';
import { Partition } from '../partition/partition.ts';
import type { Surroundings } from '../partition/surroundings.ts';
import { withSettings, withTopic } from '../registration.ts';
import { sweep } from '../retention/sweep.ts';
import { Assignment, type Job } from './assignment.ts';
import { FieldWatch } from './field-watch.ts';
import type { Reporter } from './reporter.ts';
import { isOutage, supervise, throughOutages } from './supervise.ts';

const POLL_GAP_MS = 1000;
const SWEEP_GAP_MS = 5000;
const FIELD_WATCH_GAP_MS = 15_000;
const COMMIT_GAP_MS = 50;

export interface StreamWorkerOptions extends Omit<Surroundings, 'record'> {
  readonly observer: Reporter;
  readonly groups: Pick<Log, 'join'>;
}
type JobKey = Pick<Job, 'rollup' | 'partition'>;

/** A worker's share of one stream: records its settings, joins its group, and runs a job for each rollup and partition. */
export class StreamWorker {
  readonly assignment = new Assignment();
  readonly #options: StreamWorkerOptions;
  readonly #ledger: Ledger;
  readonly #partitions = new BehaviorSubject<readonly number[] | null>(null);
  readonly #record = new BehaviorSubject<StreamRecord | null>(null);
  readonly #stepped = new Subject<void>();
  readonly #stopping = new ReplaySubject<void>(1);
  #leaving = false;
  #changesUnderWay = 0;
  #startFault: Error | null = null;
  /** By partition, what the group had in its answers before this worker came. */
  #committedAtStart: readonly number[] = [];
  #committed: readonly Progress[] = [];

  constructor(options: StreamWorkerOptions) {
    this.#options = options;
    this.#ledger = new Ledger(options.store.ledger);
  }

  get reporter(): Reporter {
    return this.#options.observer;
  }

  /** Resolves after `stop`, once everything open is stored. Rejects only on a broken invariant. */
  async run(): Promise<void> {
    const { observer } = this.#options;
    const joined = defer(() => this.#join()).pipe(
      throughOutages((error) => {
        this.#startFault = error;
        observer.fault(error);
      }),
      takeUntil(this.#stopping),
    );
    const membership = await lastValueFrom(joined, { defaultValue: null });
    if (membership === null) return;

    const polls = defer(() => this.#poll()).pipe(
      throughOutages((error) => observer.fault(error)),
      repeat({ delay: POLL_GAP_MS }),
    );
    const commits = merge(this.#stepped.pipe(auditTime(COMMIT_GAP_MS)), timer(0, POLL_GAP_MS)).pipe(
      exhaustMap(() => this.#commit(membership)),
    );
    const sweeps = defer(async () => this.#partitions.value?.includes(0) && sweep(this.#around())).pipe(
      throughOutages((error) => observer.fault(error)),
      repeat({ delay: SWEEP_GAP_MS }),
    );
    const watch = new FieldWatch(this.#options.stream, this.#options.log);
    const looks = timer(FIELD_WATCH_GAP_MS, FIELD_WATCH_GAP_MS).pipe(
      filter(() => this.#partitions.value?.includes(0) === true),
      exhaustMap(() => defer(() => watch.look()).pipe(throughOutages((error) => observer.fault(error)))),
      filter((notes) => notes !== undefined),
      take(1),
      tap((notes) => observer.fieldsUnseen(notes)),
    );
    const background = merge(polls, commits, sweeps, looks).pipe(takeUntil(this.#stopping), ignoreElements());
    await lastValueFrom(merge(this.#jobs(), background), { defaultValue: null });
    await membership.leave().catch((error: Error) => observer.fault(error));
  }

  stop(): void {
    this.#leaving = true;
    this.#stopping.next();
  }

  /** Commits wait meanwhile, since one would end the hold on the records that a rebuild is about to need. */
  async change(change: Change, apply: boolean): Promise<readonly string[]> {
    this.#changesUnderWay++;
    try {
      const effects = await runChange(this.#options, change, apply);
      await this.#poll();
      return effects;
    } finally {
      this.#committed = [];
      this.#changesUnderWay--;
    }
  }

  /** Why the worker's answers would be less complete than they were before it started; `null` if they would not. */
  notReady(): string | null {
    const stream = `Stream "${this.#options.stream.name}"`;
    if (this.#partitions.value === null)
      return `${stream} has not joined its group. ${this.#startFault?.message ?? ''}`.trim();
    for (const { rollup, partition, state, fault } of this.assignment.jobs) {
      if (fault !== null) return fault.message;
      const target = Math.min(this.#committedAtStart[partition] ?? 0, this.assignment.logEnds[partition] ?? 0);
      if (!state?.canAnswer || state.progress.readOffset < target) {
        return `${stream}, rollup "${rollup}" is still reading partition ${partition} back.`;
      }
    }
    return null;
  }

  /** Settings are recorded only here, at the start, so that old and new workers in a rolling upgrade do not take turns. */
  async #join(): Promise<Membership> {
    const { log, stream } = this.#options;
    const topic = await log.ensureTopic(stream.topic, stream.partitions);
    // A new rollup begins at the log's start, which must stay until its first commit says so.
    await log.hold?.(stream.group, stream.topic);
    if (this.#record.value === null) {
      this.#record.next(
        await this.#ledger.changeStream(stream.name, (found) => withSettings(found, stream.rollups, topic)),
      );
    }
    this.#committedAtStart = await log.committed(stream.group, stream.topic);
    await this.#poll();
    return this.#options.groups.join(stream.group, stream.topic, (partitions) => {
      this.#committed = [];
      this.#partitions.next(partitions);
    });
  }

  async #poll(): Promise<void> {
    const { log, stream } = this.#options;
    const topic = await log.ensureTopic(stream.topic, stream.partitions);
    const ends = (await log.bounds(stream.topic)).map((bounds) => bounds.end);
    this.assignment.seeLogEnds(ends, this.#options.nowMs());
    const record = await this.#ledger.changeStream(stream.name, (found) =>
      found === undefined ? withSettings(found, stream.rollups, topic) : withTopic(found, topic),
    );
    if (!isDeepStrictEqual(record, this.#record.value)) this.#record.next(record);
  }

  /** Starts each job that becomes wanted. One that is no longer wanted is dropped: its next owner reads the log again. */
  #jobs(): Observable<never> {
    const wanted = combineLatest([this.#partitions, this.#record]).pipe(
      map(([partitions, record]): JobKey[] =>
        (record?.rollups ?? [])
          .filter((rollup) => !rollup.retired)
          .flatMap(({ name }) => (partitions ?? []).map((partition) => ({ rollup: name, partition }))),
      ),
    );
    const has = (keys: Iterable<JobKey>, key: JobKey): boolean =>
      [...keys].some(({ rollup, partition }) => rollup === key.rollup && partition === key.partition);
    return wanted.pipe(
      takeUntil(this.#stopping),
      mergeMap((keys) => keys),
      mergeMap((key) =>
        has(this.assignment.jobs, key)
          ? EMPTY
          : this.#job(key).pipe(takeUntil(wanted.pipe(filter((keys) => !has(keys, key))))),
      ),
    );
  }

  #job(key: JobKey): Observable<never> {
    const job: Job = { ...key, state: null, fault: null };
    this.assignment.jobs.add(job);
    return supervise({
      open: () => Partition.open(this.#around(), key.rollup, key.partition),
      leaving: () => this.#leaving,
      stopping: this.#stopping,
      onState: (state) => {
        job.state = state;
        if (state !== null) job.fault = null;
        this.#stepped.next();
      },
      onFault: (error) => {
        job.fault = error;
        this.#options.observer.fault(error);
      },
    }).pipe(finalize(() => this.assignment.jobs.delete(job)));
  }

  #around(): Surroundings {
    return { ...this.#options, record: () => this.#record.value! };
  }

  async #commit(membership: Membership): Promise<void> {
    const discarded = new Set(this.#record.value?.discarded.map(({ epoch }) => epoch.number));
    const isBehind = [...this.assignment.jobs].some(({ state }) => state && discarded.has(state.claim.key.epoch));
    if (isBehind || this.#changesUnderWay > 0) return;
    const progress = this.assignment.progress();
    if (progress.length === 0 || isDeepStrictEqual(progress, this.#committed)) return;
    try {
      await membership.commit(progress);
      this.#committed = progress;
    } catch (error) {
      // No answer rests on these offsets, and the next commit follows within a second.
      if (!isOutage(error)) throw error;
    }
  }
}

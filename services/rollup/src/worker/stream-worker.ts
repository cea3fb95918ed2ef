import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { StreamSettings } from '@windrow/shared/definition/definition';
import type { AskWorker, OpenWindowsReply, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Sighting } from '@windrow/shared/ledger/topics';
import type { Log, Membership, Progress, TopicState } from '@windrow/shared/log/log';
import { ignoredStarts } from '@windrow/shared/sources/ignored-starts';
import { JoinedLog } from '@windrow/shared/sources/joined-log';
import { ownPartitionsFor } from '@windrow/shared/sources/registration';
import {
  auditTime,
  catchError,
  defer,
  EMPTY,
  exhaustMap,
  ignoreElements,
  lastValueFrom,
  merge,
  mergeMap,
  type Observable,
  ReplaySubject,
  Subject,
  takeUntil,
} from 'rxjs';
import { runChange } from '../changes/change.ts';
import type { Change } from '../changes/request.ts';
import { sweepErasures } from '../erasure/sweep-erasures.ts';
import type { TaskContext } from '../runtime/context.ts';
import { isOutage, isRecoverable } from '../runtime/faults.ts';
import { setsLedBy, TaskAssignor, withAssignedTasks } from '../task/task-assignor.ts';
import { Assignment } from './assignment.ts';
import { Maintenance, type PollResult } from './maintenance.ts';
import { RecordKeeper } from './record-keeper.ts';
import type { Reporter } from './reporter.ts';
import { Supervisor, throughOutages } from './supervise.ts';

const COMMIT_GAP_MS = 50;
/** Well within the time that a gateway gives a worker. */
const LOOK_MS_MAX = 1000;

export interface StreamWorkerOptions extends Omit<TaskContext, 'record'> {
  readonly observer: Reporter;
  readonly groups: Pick<Log, 'join'>;
}

/** A thread's share of one stream: records its settings, joins its group, and assigns and runs its tasks. */
export class StreamWorker {
  readonly assignment = new Assignment();
  readonly topics: JoinedLog;
  readonly #options: StreamWorkerOptions;
  readonly #context: TaskContext;
  readonly #keeper: RecordKeeper;
  readonly #assignor = new TaskAssignor();
  /** By their partitions. */
  readonly #supervisors = new Map<string, Supervisor>();
  readonly #started = new Subject<Supervisor>();
  readonly #pollResults = new Subject<PollResult>();
  readonly #assigned = new ReplaySubject<null>(1);
  readonly #progressed = new Subject<void>();
  readonly #stopping = new ReplaySubject<void>(1);
  /** The partitions that the group has given to this thread. */
  #share: readonly number[] | null = null;
  #isRunning = false;
  #isLeaving = false;
  #hasBeenAssigned = false;
  #changesUnderWay = 0;
  #startFault: Error | null = null;
  #looking: Promise<unknown> | undefined;
  /** By partition, what the group had in its answers before this worker came. */
  #committedAtStart: readonly number[] = [];
  #committed: readonly Progress[] = [];

  constructor(options: StreamWorkerOptions) {
    this.#options = options;
    this.#context = { ...options, record: () => this.#keeper.record };
    this.topics = new JoinedLog({
      ...options,
      record: () => (this.#keeper.isRegistered ? this.#keeper.record : undefined),
    });
    this.#keeper = new RecordKeeper(options, {
      changed: () => this.#wakeTasks(),
      lost: () => this.#matchTasks([]),
    });
  }

  get stream(): StreamSettings {
    return this.#options.stream;
  }

  get reporter(): Reporter {
    return this.#options.observer;
  }

  /** Whether it has joined its group, and wants to be polled. */
  get isRunning(): boolean {
    return this.#isRunning;
  }

  get #doesMaintenance(): boolean {
    return this.#keeper.halt === null && this.#share?.includes(0) === true;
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
    this.#isRunning = true;

    const tasks = this.#started.pipe(
      takeUntil(this.#stopping),
      mergeMap((supervisor) =>
        supervisor.run(
          () => this.#isLeaving,
          () => this.#progressed.next(),
        ),
      ),
    );
    const maintenance = new Maintenance(this.#context, observer);
    const background = merge(
      merge(this.#pollResults, this.#assigned).pipe(exhaustMap((seen) => this.#attempt(() => this.#follow(seen)))),
      this.#progressed.pipe(
        auditTime(COMMIT_GAP_MS),
        exhaustMap(() => this.#commit(membership)),
      ),
      this.#pollResults.pipe(
        exhaustMap((seen) => (this.#doesMaintenance ? this.#attempt(() => maintenance.run(seen)) : EMPTY)),
      ),
      this.#pollResults.pipe(exhaustMap(() => this.#attempt(() => this.#sweepErasures()))),
      this.#pollResults.pipe(
        exhaustMap(() => (this.#doesMaintenance ? this.#attempt(() => this.#keeper.advanceClock()) : EMPTY)),
      ),
    ).pipe(takeUntil(this.#stopping), ignoreElements());
    await lastValueFrom(merge(tasks, background), { defaultValue: null });
    await membership.leave().catch((error: Error) => observer.fault(error));
  }

  stop(): void {
    this.#isLeaving = true;
    this.#isRunning = false;
    this.#stopping.next();
    this.#wakeTasks();
  }

  seeTopic(topic: TopicState | undefined, askedAtMs: number): void {
    if (topic !== undefined) this.assignment.seeTopic(topic, askedAtMs);
  }

  /** If the polls have not shown the log's end lately, it first looks for itself, but does not wait long. */
  async openWindows(request: OpenWindowsRequest): Promise<OpenWindowsReply> {
    const askedAtMs = this.#options.steadyMs();
    if (!this.assignment.log.isFreshAt(askedAtMs)) {
      this.#looking ??= Promise.race([
        this.#look()
          .catch(() => {})
          .finally(() => (this.#looking = undefined)),
        sleep(LOOK_MS_MAX, undefined, { ref: false }),
      ]);
      await this.#looking;
    }
    return this.assignment.openWindows(request, askedAtMs);
  }

  see(polled: PollResult): void {
    this.#pollResults.next(polled);
  }

  /** Commits wait meanwhile, since one would end the hold on the records that a rebuild is about to need. */
  async change(change: Change, apply: boolean): Promise<readonly string[]> {
    const askWorker: AskWorker = (_, request) => this.openWindows(request);
    this.#changesUnderWay++;
    try {
      const effects = await runChange({ ...this.#options, askWorker }, change, apply);
      await this.#keeper.refresh(await this.#findTopic());
      await this.#follow(null);
      return effects;
    } finally {
      this.#committed = [];
      this.#changesUnderWay--;
    }
  }

  /** Why the worker's answers would be less complete than they were before it started; `null` if they would not. */
  notReady(): string | null {
    const stream = `Stream "${this.stream.name}"`;
    if (this.#keeper.halt !== null) return this.#keeper.halt.message;
    if (this.#share === null) return `${stream} has not joined its group. ${this.#startFault?.message ?? ''}`.trim();
    const { tasks, log } = this.assignment;
    for (const { fault, runners, partitions } of tasks) {
      if (fault !== null) return fault.message;
      if (runners.length === 0) return `${stream} is starting its tasks.`;
      for (const { name, state, isWaiting } of runners) {
        if (isWaiting) {
          return `${stream}, rollup "${name}" is waiting to take partition ${partitions[0]} over. If that lasts, stop any workers of an older release.`;
        }
        const behind = state?.progress.find(
          ({ partition, readOffset }) =>
            readOffset < Math.min(this.#committedAtStart[partition] ?? 0, log.ends[partition] ?? 0),
        );
        if (behind === undefined && state?.canAnswer !== false) continue;
        return `${stream}, rollup "${name}" is still reading partition ${behind?.partition ?? partitions[0]} back.`;
      }
    }
    // A reassignment makes answers incomplete for a moment, so a rolling upgrade should not go on before it.
    return this.#hasBeenAssigned ? null : `${stream} is waiting for its group to settle, to deal the partitions anew.`;
  }

  /** Settings are recorded only here, at the start, so that old and new workers in a rolling upgrade do not take turns. */
  async #join(): Promise<Membership> {
    const { log, stream, groups } = this.#options;
    if (stream.sources !== undefined) await log.ensureTopic(stream.topic, await ownPartitionsFor(log, stream));
    const topic = await this.#findTopic();
    // A new rollup begins at the log's start, which must stay until its first commit says so.
    await log.hold?.(stream.group, stream.topic);
    if (!this.#keeper.isRegistered) {
      await this.#keeper.register(topic);
      this.#options.observer.startsIgnored(ignoredStarts(stream, this.#keeper.record));
    }
    if (this.#keeper.record.topics !== undefined) await this.#look();
    this.#committedAtStart = await this.topics.committed();
    return groups.join(stream.group, stream.topic, (partitions) => {
      this.#committed = [];
      this.#share = partitions;
      this.#matchTasks();
      this.#assigned.next(null);
    });
  }

  /** Creates the stream's own topic if it is missing. */
  async #findTopic(): Promise<Sighting> {
    const topic = await this.topics.sight();
    await this.#look();
    return topic;
  }

  async #look(): Promise<void> {
    const askedAtMs = this.#options.steadyMs();
    this.seeTopic(await this.topics.survey(), askedAtMs);
  }

  /** Brings the record up to date with what was seen, if anything was, and assigns tasks if that is due. */
  async #follow(seen: PollResult | null): Promise<void> {
    const { nowMs } = this.#options;
    const keeper = this.#keeper;
    if (seen !== null) {
      const topic = seen.topic?.sighting ?? (await this.#findTopic());
      if (!keeper.isCurrent(seen.recordVersion, topic)) await keeper.refresh(topic);
    }
    const share = this.#share;
    if (share === null || keeper.halt !== null) return;
    if (this.#assignor.isDue(keeper.record, share, nowMs())) {
      await keeper.amend((found) => withAssignedTasks(found, share));
      this.#assignor.isDue(keeper.record, share, nowMs());
    }
    this.#matchTasks();
    this.#hasBeenAssigned ||= this.#assignor.isAssigned;
  }

  async #sweepErasures(): Promise<void> {
    if (this.#doesMaintenance) await sweepErasures(this.#context);
    else this.#options.observer.erasures(undefined);
  }

  #wakeTasks(): void {
    for (const supervisor of this.#supervisors.values()) supervisor.wake();
  }

  /** Starts each task that has become this thread's. One that no longer is, is dropped: its next owner reads the log again. */
  #matchTasks(share = this.#keeper.halt === null ? (this.#share ?? []) : []): void {
    if (!this.#isRunning) return;
    const wanted = new Map(setsLedBy(this.#keeper.record, share).map((each) => [each.join(), each]));
    for (const [key, supervisor] of this.#supervisors) {
      if (wanted.has(key)) continue;
      supervisor.close();
      this.#supervisors.delete(key);
      this.assignment.tasks.delete(supervisor.task);
    }
    for (const [key, partitions] of wanted) {
      if (this.#supervisors.has(key)) continue;
      const supervisor = new Supervisor(this.#context, partitions);
      this.#supervisors.set(key, supervisor);
      this.assignment.tasks.add(supervisor.task);
      this.#started.next(supervisor);
    }
  }

  /** For work that the next poll repeats if it fails. */
  #attempt(work: () => Promise<unknown>): Observable<unknown> {
    return defer(work).pipe(
      catchError((error: unknown) => {
        if (!isRecoverable(error)) throw error;
        this.#options.observer.fault(error);
        return EMPTY;
      }),
    );
  }

  async #commit(membership: Membership): Promise<void> {
    if (this.#changesUnderWay > 0) return;
    const progress = this.assignment.progress();
    if (progress.length === 0 || isDeepStrictEqual(progress, this.#committed)) return;
    try {
      await membership.commit(this.topics.toCommit(progress));
      this.#committed = progress;
      // Steps that ended meanwhile started no commit of their own.
      this.#progressed.next();
    } catch (error) {
      // No answer rests on these offsets, and the next commit follows within a second.
      if (!isOutage(error)) throw error;
    }
  }
}

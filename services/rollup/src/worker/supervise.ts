import { LogError } from '@windrow/shared/log/log';
import { StoreError } from '@windrow/shared/store/store';
import {
  concatMap,
  defer,
  EMPTY,
  finalize,
  ignoreElements,
  type MonoTypeOperatorFunction,
  type Observable,
  of,
  repeat,
  retry,
  takeUntil,
  takeWhile,
  tap,
  throwError,
  timer,
} from 'rxjs';
import { Fenced, Halt } from '../partition/faults.ts';
import type { Partition } from '../partition/partition.ts';

const BACKOFF_MS_MIN = 100;
const BACKOFF_MS_MAX = 5000;
/** Long enough for a worker that has lost a partition to hear of the rebalance before it claims it back. */
const FENCED_REST_MS = 1500;
const HALTED_REST_MS = 10_000;

/** A failure of the log or the store, as opposed to a broken invariant. */
export function isOutage(error: unknown): error is LogError | StoreError {
  return error instanceof LogError || error instanceof StoreError;
}

/** Tries again through any outage, however long: nothing is lost by waiting, and the log holds what comes meanwhile. */
export function throughOutages<Value>(onFault: (error: Error) => void): MonoTypeOperatorFunction<Value> {
  return retry({
    delay: (error: unknown, attempt) => {
      if (!isOutage(error)) return throwError(() => error);
      onFault(error);
      return timer(Math.min(BACKOFF_MS_MAX, BACKOFF_MS_MIN * 2 ** (attempt - 1)) * (0.5 + Math.random() / 2));
    },
  });
}

export interface Task {
  open(): Promise<Partition>;
  /** Whether the worker is shutting down. */
  leaving(): boolean;
  /** Emits once it is, to late subscribers too. */
  readonly stopping: Observable<void>;
  /** The partition after each step, and `null` when it has been closed. */
  onState(partition: Partition | null): void;
  onFault(error: Error): void;
}

/**
 * Takes a partition's steps one after another, so that a slow store pauses its reading, and opens it again whenever
 * it has ended or been fenced. Completes once it has left; fails only on a broken invariant.
 */
export function supervise(task: Task): Observable<never> {
  const steps = (partition: Partition): Observable<boolean> =>
    defer(() => partition.step(task.leaving())).pipe(
      throughOutages(task.onFault),
      repeat(),
      tap(() => task.onState(partition)),
      takeWhile((more) => more),
      finalize(() => {
        task.onState(null);
        partition.close().catch(task.onFault);
      }),
    );

  return defer(() => (task.leaving() ? EMPTY : task.open())).pipe(
    throughOutages(task.onFault),
    concatMap(steps),
    retry({
      delay: (error: unknown) => {
        if (!(error instanceof Fenced || error instanceof Halt)) return throwError(() => error);
        task.onFault(error);
        return timer(error instanceof Halt ? HALTED_REST_MS : FENCED_REST_MS).pipe(takeUntil(task.stopping));
      },
    }),
    repeat({ delay: () => (task.leaving() ? EMPTY : of(0)) }),
    ignoreElements(),
  );
}

import { setImmediate, setTimeout } from 'node:timers';

/**
 * Long work takes turns, so that other requests run meanwhile. A turn is short, and each round of the event loop
 * resumes only one of those who wait, since even a small query needs dozens of rounds to talk to the store.
 */
const TURN_MS = 0.2;
/** Reading the clock costs as much as a cheap step, so a loop of such steps reads it only this often. */
const STEPS_PER_LOOK_MAX = 64;
/** A turn this long was held up by the garbage collector. */
const SLOW_TURN_MS = 2;
const PAUSE_MS_MAX = 20;
/** How long a request counts as a newcomer. */
const NEWCOMER_MS = 100;

/** Each is a piece of a request in progress, so the limits on requests bound this queue. */
const waiting: (() => void)[] = [];
/** A turn begins when it is given out, or else with a look at the clock. It ends with the event loop's round at the latest. */
let turnEndsMs: number | undefined;
let newcomerUntilMs = 0;
/** When the latest turn was given out. It is infinite during a pause, which no other may follow. */
let resumedAtMs = 0;

/**
 * Says that a request has arrived, which may be small. While the collector is busy, each turn takes many times its length,
 * and the request would wait for one at each of its steps. So for a moment, a slow turn is followed by a pause as long.
 */
export function noteArrival(): void {
  if (waiting.length > 0) newcomerUntilMs = performance.now() + NEWCOMER_MS;
}

/** Whether the caller should await `nextTurn` before it goes on. */
export function isTurnOver(): boolean {
  const nowMs = performance.now();
  if (turnEndsMs === undefined) beginTurn(nowMs);
  return nowMs >= turnEndsMs!;
}

function beginTurn(nowMs: number): void {
  turnEndsMs = nowMs + TURN_MS;
  // Or a small query that comes back from the store would find someone else's turn over, and queue behind the large ones.
  setImmediate(endTurn);
}

function endTurn(): void {
  turnEndsMs = undefined;
}

/** Resolves once all who waited before have had a turn, and the event loop has gone round. */
export function nextTurn(): Promise<void> {
  endTurn();
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(resumeFirst);
  });
}

function resumeFirst(): void {
  const nowMs = performance.now();
  const tookMs = nowMs - resumedAtMs;
  if (nowMs < newcomerUntilMs && tookMs > SLOW_TURN_MS) {
    resumedAtMs = Number.POSITIVE_INFINITY;
    setTimeout(resumeFirst, Math.min(tookMs, PAUSE_MS_MAX));
    return;
  }
  resumedAtMs = nowMs;
  beginTurn(nowMs);
  waiting.shift()!();
  if (waiting.length > 0) setImmediate(resumeFirst);
}

/** Takes steps for as long as `step` returns true. After a wait, it rejects if the signal has been aborted. */
export async function whileInTurns(step: () => boolean, signal?: AbortSignal): Promise<void> {
  // The clock is read after each step at first, since steps may be slow, and then less and less often.
  for (let stride = 1; takeSteps(step, stride); ) {
    stride = Math.min(2 * stride, STEPS_PER_LOOK_MAX);
    if (!isTurnOver()) continue;
    await nextTurn();
    signal?.throwIfAborted();
    stride = 1;
  }
}

function takeSteps(step: () => boolean, count: number): boolean {
  for (let taken = 0; taken < count; taken++) if (!step()) return false;
  return true;
}

/** It also visits the items that are appended meanwhile. */
export function forEachInTurns<Item>(
  items: readonly Item[],
  visit: (item: Item) => void,
  signal?: AbortSignal,
): Promise<void> {
  let place = 0;
  return whileInTurns(() => {
    if (place < items.length) visit(items[place++]!);
    return place < items.length;
  }, signal);
}

export async function mapInTurns<Item, Mapped>(
  items: readonly Item[],
  map: (item: Item) => Mapped,
  signal?: AbortSignal,
): Promise<Mapped[]> {
  const mapped: Mapped[] = [];
  await forEachInTurns(items, (item) => mapped.push(map(item)), signal);
  return mapped;
}

/** Runs work that is written as a generator, which yields wherever it can be interrupted. */
export async function runInTurns<Result>(steps: Iterator<unknown, Result>, signal?: AbortSignal): Promise<Result> {
  let last: IteratorResult<unknown, Result> | undefined;
  await whileInTurns(() => {
    last = steps.next();
    return last.done !== true;
  }, signal);
  return last!.value as Result;
}

/** Gathers what a generator yields, with a chance to be interrupted after each. */
export async function listInTurns<Item>(items: Iterator<Item>): Promise<Item[]> {
  const listed: Item[] = [];
  await whileInTurns(() => {
    const next = items.next();
    if (!next.done) listed.push(next.value);
    return !next.done;
  });
  return listed;
}

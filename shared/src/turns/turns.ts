import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { Newcomers } from './newcomers.ts';

/**
 * Long work takes turns, so that other requests run meanwhile. A turn is short, and each round of the event loop
 * resumes only one of those who wait, since even a small query needs dozens of rounds to talk to the store.
 */
const TURN_MS = 0.2;
/** Reading the clock costs as much as a cheap step, so a loop of such steps reads it only this often. */
const STEPS_PER_LOOK_MAX = 64;
/** How often work that stands aside looks whether it may go on. */
const PAUSE_MS = 1;

interface Waiter {
  readonly resume: () => void;
  /** Since when it has gone from turn to turn, and waited for nothing else. */
  readonly sinceMs: number;
}

/** Each is a piece of a request in progress, so the limits on requests bound this queue. */
const waiting: Waiter[] = [];
const newcomers = new Newcomers();
/** A turn begins when it is given out, or else with a look at the clock. It ends with the event loop's round at the latest. */
let turnEndsMs: number | undefined;
/** The one whose turn is running. */
let running: Waiter | undefined;
let isDue = false;
let pause: NodeJS.Timeout | undefined;

/** Runs a request, which may be small. If it is slow to end, work that began before it stands aside for a moment. */
export function asNewcomer<Result>(work: () => Promise<Result>): Promise<Result> {
  return newcomers.watch(work);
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
  return queue(running?.sinceMs ?? performance.now());
}

/** The same for work that is known to be long, and so stands aside for any request that came after it began. */
export function nextTurnOfLongWork(beganMs: number): Promise<void> {
  return queue(beganMs);
}

function queue(sinceMs: number): Promise<void> {
  endTurn();
  resumeSoon();
  return new Promise((resume) => waiting.push({ resume, sinceMs }));
}

function resumeSoon(): void {
  if (isDue) return;
  isDue = true;
  clearTimeout(pause);
  setImmediate(resumeNext);
  // The promises that a turn sets off have all run by then.
  setImmediate(() => {
    running = undefined;
  });
}

function resumeNext(): void {
  isDue = false;
  const nowMs = performance.now();
  const place = newcomers.choose(waiting, nowMs);
  if (place === undefined) {
    pause = setTimeout(resumeSoon, PAUSE_MS);
    return;
  }
  [running] = waiting.splice(place, 1);
  beginTurn(nowMs);
  running!.resume();
  if (waiting.length > 0) resumeSoon();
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

/** Runs such work without a break. */
export function runAtOnce<Result>(steps: Iterator<unknown, Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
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

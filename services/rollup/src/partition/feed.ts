import type { RollupDefinition } from '@windrow/shared/definition/definition';
import { isObject } from '@windrow/shared/events/plain-json';
import { isRefusalCode } from '@windrow/shared/events/refusal';
import type { Entry, RetryMark } from '@windrow/shared/ledger/records';
import {
  CHUNK_HEADER,
  FORMAT_HEADER,
  RECORD_FORMAT,
  REFUSED_HEADER,
  REQUEST_HEADER,
  type RefusedEvent,
  refusedEvent,
} from '@windrow/shared/log/envelope';
import type { RecordBatch, RecordHeaders } from '@windrow/shared/log/log';
import { OpenWindows } from '../engine/open-windows.ts';
import type { Origin, Window } from '../engine/window.ts';
import { Halt } from './faults.ts';
import { RetryMemory } from './retry-memory.ts';

/**
 * Turns a partition's records into open windows. Starting from a ledger entry it passes over whatever that entry says
 * is stored, so that at any offset it holds exactly what the owner who wrote the entry held there.
 */
export class Feed {
  readonly windows: OpenWindows;
  /** The offset to read next. */
  next: number;
  /** By reason, since the last cut. */
  refused: Record<string, number> = {};
  /** Of the records read since the feed began. */
  bytesRead = 0;
  duplicates = 0;

  readonly #retries: RetryMemory;
  readonly #from: number;
  readonly #to: number;
  readonly #watermarkMs: number;
  readonly #onRefused: (event: RefusedEvent, offset: number) => void;

  /** `logStart` is the first offset that the log holds; the memory of retries before it is gone. */
  constructor(
    definition: RollupDefinition,
    entry: Entry,
    logStart: number,
    onRefused: (event: RefusedEvent, offset: number) => void,
  ) {
    this.next = Math.min(entry.from, Math.max(entry.retries.offset, logStart));
    this.#retries = new RetryMemory(entry.retries.clockMs);
    this.#from = entry.from;
    this.#to = entry.tiers[0]!.to;
    this.#watermarkMs = entry.tiers[0]!.watermarkMs;
    this.#onRefused = onRefused;
    this.windows = new OpenWindows(definition, entry.admission);
    this.windows.onRefused = (event, offset) => this.#refuse(event, offset);
  }

  /** Takes the batch's records below `limit`. It stops early, at a record's end, once the windows pass `bytesMax`. */
  take(batch: RecordBatch, limit: number, bytesMax: number): void {
    const { bytes, starts, ends, offsets, timestampsMs, headers, unreadable } = batch;
    const windows = this.windows;
    const plain = headers.size === 0 && unreadable.size === 0;
    windows.open(bytes);
    windows.retries = this.#retries.mark(this.next);
    for (let index = 0; index < batch.count; index++) {
      const offset = offsets[index]!;
      if (offset >= limit) break;
      if (plain ? offset >= this.#from : this.#holdsEvents(batch, index)) {
        windows.storedBeforeMs = offset < this.#to ? this.#watermarkMs : Number.NEGATIVE_INFINITY;
        windows.addRecord(starts[index]!, ends[index]!, offset, timestampsMs[index]!);
      }
      this.bytesRead += ends[index]! - starts[index]!;
      // Small records are weighed a few at a time.
      if ((index % 64 === 0 || ends[index]! - starts[index]! > 1024) && windows.bytes > bytesMax) {
        this.next = offset + 1;
        return;
      }
    }
    this.next = Math.min(batch.nextOffset, limit);
  }

  /** Where a new owner must start once these windows are stored. `idleAtMs` is the time, if the log has no more. */
  originWithout(stored: ReadonlySet<Window>, idleAtMs: number | null): Origin {
    let origin: Origin = { offset: this.next, retries: this.#retries.mark(this.next) };
    for (const window of this.windows.windows()) {
      if (stored.has(window)) continue;
      origin = window.origin;
      break;
    }
    if (idleAtMs === null || !this.#retries.isSpent(origin.offset, idleAtMs)) return origin;
    const retries: RetryMark = { offset: origin.offset, clockMs: origin.retries.clockMs };
    return { offset: origin.offset, retries };
  }

  /** Deals with whatever is special about a record, and returns whether events remain to be read from it. */
  #holdsEvents(batch: RecordBatch, index: number): boolean {
    const offset = batch.offsets[index]!;
    const headers = batch.headers.get(index);
    if (headers !== undefined && this.#isRetry(headers, offset, batch.timestampsMs[index]!)) return false;
    if (offset < this.#from) return false;

    const value = (): Buffer => batch.bytes.subarray(batch.starts[index], batch.ends[index]);
    const damage = batch.unreadable.get(index);
    if (damage !== undefined) this.#refuseRecord(damage, value(), offset);
    else if (headers?.[REFUSED_HEADER] !== undefined) this.#takeRefused(value(), offset);
    else return true;
    return false;
  }

  #isRetry(headers: RecordHeaders, offset: number, timestampMs: number): boolean {
    const format = Number(headers[FORMAT_HEADER] ?? RECORD_FORMAT);
    if (format > RECORD_FORMAT) {
      throw new Halt(
        'newer_format',
        `The record at offset ${offset} has format ${format}, and this Windrow reads up to ${RECORD_FORMAT}. Upgrade the rollup workers.`,
      );
    }
    const request = headers[REQUEST_HEADER];
    if (request === undefined) return false;
    const repeats = this.#retries.repeats(`${headers[CHUNK_HEADER] ?? 0} ${request}`, offset, timestampMs);
    if (repeats && offset >= this.#to) this.duplicates++;
    return repeats;
  }

  #takeRefused(value: Buffer, offset: number): void {
    const events = value.toString().trimEnd().split('\n').map(parseRefused);
    if (events.includes(undefined))
      this.#refuseRecord('It is marked as refused events, and holds none.', value, offset);
    else for (const event of events) this.#refuse(event!, offset);
  }

  #refuseRecord(message: string, value: Buffer, offset: number): void {
    this.#refuse(refusedEvent({ code: 'unreadable_record', message }, 1, value), offset);
  }

  #refuse(event: RefusedEvent, offset: number): void {
    // The cut that read up to `to` has counted the refusals before it.
    if (offset < this.#to) return;
    this.refused[event.code] = (this.refused[event.code] ?? 0) + 1;
    this.#onRefused(event, offset);
  }
}

function parseRefused(line: string): RefusedEvent | undefined {
  try {
    const event: unknown = JSON.parse(line);
    return isObject(event) && isRefusalCode(event.code) ? (event as unknown as RefusedEvent) : undefined;
  } catch {
    return undefined;
  }
}

import { isDeepStrictEqual } from 'node:util';
import { type LedgerStore, StoreError, type Versioned } from '../store/store.ts';
import type { EpochKey } from '../store/table.ts';
import { type Entry, LEDGER_FORMAT, type ReplayRecord, type StreamRecord } from './records.ts';

const CHANGE_ATTEMPTS_MAX = 20;

export interface EntryKey extends EpochKey {
  readonly partition: number;
}

export interface Survey {
  readonly record: StreamRecord | undefined;
  entry(key: EntryKey): Entry | undefined;
}

/** The ledger's records under their keys. A write returns `undefined` if someone else wrote first. */
export class Ledger {
  readonly #store: LedgerStore;
  /** By stream, the entries that its last survey read. */
  readonly #surveyed = new Map<string, readonly string[]>();

  constructor(store: LedgerStore) {
    this.#store = store;
  }

  async stream(stream: string): Promise<Versioned<StreamRecord> | undefined> {
    const [record] = await this.#read<StreamRecord>([stream]);
    return record;
  }

  entries(keys: readonly EntryKey[]): Promise<(Versioned<Entry> | undefined)[]> {
    return this.#read<Entry>(keys.map(entryKey));
  }

  /** A stream's record, and then the entries that it calls for. If those are the same as last time, it takes one read. */
  async survey(stream: string, keysOf: (record: StreamRecord) => readonly EntryKey[]): Promise<Survey> {
    const guessed = this.#surveyed.get(stream) ?? [];
    const [found, ...guesses] = await this.#read<StreamRecord | Entry>([stream, ...guessed]);
    const record = found?.value as StreamRecord | undefined;
    const keys = record === undefined ? [] : keysOf(record).map(entryKey);
    this.#surveyed.set(stream, keys);
    const entries = isDeepStrictEqual(keys, guessed) ? guesses : await this.#read<Entry>(keys);
    const byKey = new Map(keys.map((key, index) => [key, entries[index]?.value as Entry | undefined]));
    return { record, entry: (key) => byKey.get(entryKey(key)) };
  }

  writeStream(stream: string, record: StreamRecord, version?: string): Promise<Versioned<StreamRecord> | undefined> {
    return this.#write(stream, record, version);
  }

  /** Applies a pure change to a stream's record, afresh if someone else writes first. Returns the record as it stands. */
  async changeStream(
    stream: string,
    change: (record: StreamRecord | undefined) => StreamRecord,
  ): Promise<StreamRecord> {
    for (let attempt = 0; attempt < CHANGE_ATTEMPTS_MAX; attempt++) {
      const found = await this.stream(stream);
      const changed = change(found?.value);
      if (isDeepStrictEqual(changed, found?.value) || (await this.writeStream(stream, changed, found?.version)))
        return changed;
    }
    throw new StoreError('unavailable', `Others keep changing the ledger's record of "${stream}". Try again.`);
  }

  writeEntry(key: EntryKey, entry: Entry, version?: string): Promise<Versioned<Entry> | undefined> {
    return this.#write(entryKey(key), entry, version);
  }

  async replay(stream: string): Promise<Versioned<ReplayRecord> | undefined> {
    const [record] = await this.#read<ReplayRecord>([`${stream}/replay`]);
    return record;
  }

  writeReplay(stream: string, record: ReplayRecord, version?: string): Promise<Versioned<ReplayRecord> | undefined> {
    return this.#write(`${stream}/replay`, record, version);
  }

  async #read<Value extends { format: number }>(keys: readonly string[]): Promise<(Versioned<Value> | undefined)[]> {
    const found = (await this.#store.read(keys)) as (Versioned<Value> | undefined)[];
    for (const [index, record] of found.entries()) {
      if (record === undefined || record.value.format <= LEDGER_FORMAT) continue;
      throw new StoreError(
        'refused',
        `The ledger's record "${keys[index]}" has format ${record.value.format}, and this Windrow reads up to ${LEDGER_FORMAT}. Upgrade Windrow.`,
      );
    }
    return found;
  }

  async #write<Value>(key: string, value: Value, version?: string): Promise<Versioned<Value> | undefined> {
    const written = await this.#store.write(key, value, version);
    return written === undefined ? undefined : { value, version: written };
  }
}

function entryKey({ stream, rollup, epoch, partition }: EntryKey): string {
  return `${stream}/${rollup}/${epoch}/${partition}`;
}

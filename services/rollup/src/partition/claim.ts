import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { EntryKey, Ledger } from '@windrow/shared/ledger/ledger';
import {
  type Entry,
  type Epoch,
  type Gap,
  gapAt,
  LEDGER_FORMAT,
  type RollupRecord,
  type StreamRecord,
} from '@windrow/shared/ledger/records';
import { ALL_TIME } from '@windrow/shared/store/scan';
import type { Versioned } from '@windrow/shared/store/store';
import { stretchesOf } from '../refused/history.ts';
import { Fenced } from './faults.ts';

export type PartitionKey = Omit<EntryKey, 'epoch'>;

export interface ClaimRequest {
  readonly key: PartitionKey;
  readonly owner: string;
  readonly stream: StreamRecord;
  readonly rollup: RollupRecord;
  /** The first offset that the log holds. */
  readonly logStart: number;
}

/** The right to move one ledger entry on. It lasts until someone else writes that entry. */
export class Claim {
  readonly key: EntryKey;
  readonly epoch: Epoch;
  readonly #ledger: Ledger;
  #current: Versioned<Entry>;

  private constructor(ledger: Ledger, key: EntryKey, epoch: Epoch, current: Versioned<Entry>) {
    this.#ledger = ledger;
    this.key = key;
    this.epoch = epoch;
    this.#current = current;
  }

  /** Takes the partition's oldest epoch that is not sealed, which fences whoever had it. */
  static async take(ledger: Ledger, { key, owner, stream, rollup, logStart }: ClaimRequest): Promise<Claim> {
    const epochs = rollup.epochs.filter(({ partitions = Number.POSITIVE_INFINITY }) => key.partition < partitions);
    const keys = epochs.map((epoch) => ({ ...key, epoch: epoch.number }));
    const entries = await ledger.entries(keys);
    const index = entries.findIndex((entry) => !entry?.value.sealed);
    const epoch = epochs[index];
    // Read after the entries, since the epoch that follows a sealed one may have been put in just before it was sealed.
    const latest = (await ledger.stream(key.stream))?.value.rollups.find(({ name }) => name === key.rollup);
    if (epoch === undefined || !isDeepStrictEqual(latest?.epochs, rollup.epochs))
      throw new Fenced('The rollup has a newer epoch than the one that was read.');

    const found = entries[index];
    // Not always the one just before: a worker with stale news of the topic may have put in an epoch of its former self.
    const previous = epochs.slice(0, index).findLastIndex(({ topicId }) => topicId === epoch.topicId);
    const before = entries[previous]?.value;
    const gap = before && gapAt(stream, epochs[previous]!, key.partition);
    const firstOffset = epoch.starts?.[key.partition] ?? Math.max(logStart, stream.floor[key.partition] ?? 0);
    const earlier = before && { earlier: stretchesOf(before, epochs[previous]!.definition.time) };
    const first = { ...firstEntry(epoch, rollup, before, firstOffset), ...earlier };
    const wasCutShort = before !== undefined && (gap !== undefined || before.from < before.tiers[0]!.to);
    const entry = found?.value ?? (wasCutShort ? takeOver(first, before, gap) : first);
    const written = await ledger.writeEntry(keys[index]!, { ...entry, owner, claim: randomUUID() }, found?.version);
    if (written === undefined) throw new Fenced('Another worker claimed the partition at the same time.');
    return new Claim(ledger, keys[index]!, epoch, written);
  }

  get entry(): Entry {
    return this.#current.value;
  }

  /** `applied` runs in the same instant as the change of `entry`, so that no query sees one without the other. */
  async update(change: Partial<Entry>, applied?: () => void): Promise<void> {
    const written = await this.#ledger.writeEntry(this.key, { ...this.entry, ...change }, this.#current.version);
    if (written === undefined) throw new Fenced('Another worker has written the ledger entry.');
    this.#current = written;
    applied?.();
  }

  /** An owner with nothing to write would otherwise never learn that the entry names someone else. */
  async confirm(): Promise<void> {
    const [found] = await this.#ledger.entries([this.key]);
    if (found?.version !== this.#current.version) throw new Fenced('Another worker has written the ledger entry.');
  }
}

/** An epoch goes on from where the one before it was sealed. The first of a topic starts at `firstOffset`. */
function firstEntry(epoch: Epoch, rollup: RollupRecord, before: Entry | undefined, firstOffset: number): Entry {
  const start = before?.from ?? firstOffset;
  return {
    format: LEDGER_FORMAT,
    owner: null,
    sealed: false,
    admission: rollup.admission,
    start,
    from: start,
    retries: before?.retries ?? { offset: start, clockMs: 0 },
    tiers: epoch.definition.tiers.map((_, tier) => ({
      cut: 0,
      to: tier === 0 ? start : 0,
      watermarkMs: ALL_TIME.fromMs,
      horizonMs: ALL_TIME.fromMs,
      periodMs: 0,
      documents: 0,
      events: 0,
      span: null,
    })),
    refused: {},
    pending: null,
  };
}

/** Takes over how far `before` had read and closed, so that what it stored of the remaining records is passed over. */
function takeOver(first: Entry, before: Entry, gap: Gap | undefined): Entry {
  const resumed = (offset: number): number =>
    gap?.rewound ? Math.min(offset, gap.start) : Math.max(offset, gap?.end ?? 0);
  const { to, watermarkMs } = before.tiers[0]!;
  const from = resumed(before.from);
  const tiers = first.tiers.with(0, { ...first.tiers[0]!, to: resumed(to), watermarkMs });
  return { ...first, admission: before.admission, start: from, from, tiers };
}

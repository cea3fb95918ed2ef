import type { Admission, RollupDefinition, TimeDefinition } from '../definition/definition.ts';

/** What the ledger holds. docs/formats.md describes it for operators, and docs/exactly-once.md gives the reasoning. */
export const LEDGER_FORMAT = 1;

/** The definitions in force for a stream. Workers and gateways follow this record, not their own settings. */
export interface StreamRecord {
  readonly format: number;
  /** The most partitions that any worker has seen the present topic have. */
  readonly partitions: number;
  /** The number of the newest epoch of any rollup, so that none is ever used twice. */
  readonly lastEpoch: number;
  /** By partition, the offset before which the log's records were dropped and must not be summarised again. */
  readonly floor: readonly number[];
  /** In the order of the settings, followed by the retired ones. */
  readonly rollups: readonly RollupRecord[];
  /** Epochs that were dropped or rebuilt, for as long as a paused owner might still write into their tables. */
  readonly discarded: readonly { readonly rollup: string; readonly epoch: Epoch; readonly atMs: number }[];
  /** Oldest first. */
  readonly gaps?: readonly Gap[];
}

/** Offsets from `start` up to `end` that the log lost while an epoch needed them, and that an operator has given up. */
export interface Gap {
  readonly rollup: string;
  readonly epoch: number;
  readonly partition: number;
  readonly start: number;
  readonly end: number;
  /** Whether they went from the log's end, so that other records will take those offsets. */
  readonly rewound: boolean;
  readonly acceptedAtMs: number;
}

export function gapAt(record: StreamRecord, epoch: Epoch, partition: number): Gap | undefined {
  return record.gaps?.findLast((gap) => gap.epoch === epoch.number && gap.partition === partition);
}

export function partitionsOf(record: StreamRecord, epoch: Epoch): number {
  return epoch.partitions ?? record.partitions;
}

export interface RollupRecord {
  readonly name: string;
  /** No longer in the settings: its data is kept, but it is neither fed nor asked. */
  readonly retired: boolean;
  readonly admission: Admission;
  readonly retentionMs: Readonly<Record<string, number>>;
  /** Oldest first, and never empty. Each holds other events of the log, so an answer is the merge of them all. */
  readonly epochs: readonly Epoch[];
}

export interface Epoch {
  readonly number: number;
  readonly definition: RollupDefinition;
  readonly topicId: string | null;
  /** How many partitions its topic had, once that topic has been replaced. */
  readonly partitions?: number;
  /** By partition, where it must begin after a rebuild or a drop, even if the log has moved on by then. */
  readonly starts?: readonly number[];
}

/** How far one epoch of a rollup has stored one partition. */
export interface Entry {
  readonly format: number;
  /** The address of the worker that holds the open windows; `null` after it has stored them all and let go. */
  readonly owner: string | null;
  /**
   * Random, and new each time a worker takes the partition. Under one claim a cut's number always means the same
   * documents, even if the store is restored. An older worker does not write it.
   */
  readonly claim?: string;
  /** Everything that this epoch will ever hold of the partition is stored, and the next epoch starts at `to`. */
  readonly sealed: boolean;
  /** In force for every event from `from` on. */
  readonly admission: Admission;
  /** The offset at which the epoch began to read. */
  readonly start: number;
  /** An event is stored exactly when its offset is below `from`, or below `tiers[0].to` in a window that has closed. */
  readonly from: number;
  /** Where a new owner starts to read, to know again which requests had been seen by `from`. */
  readonly retries: RetryMark;
  /** One for each tier of the definition, finest first. */
  readonly tiers: readonly Position[];
  /** What the rollup read under other rules or in earlier epochs, oldest first. A replay needs it. */
  readonly earlier?: readonly Stretch[];
  /** Events refused below `tiers[0].to`, by reason, less those replayed. Only the sum over epochs is never negative. */
  readonly refused: Readonly<Record<string, number>>;
  /** Stored measures whose `value_count` does not count events, as some event had a list of values, say. */
  readonly uneven?: readonly string[];
  /** The cut that has been recorded and not finished, of whichever tier. */
  readonly pending: PendingCut | null;
}

export interface RetryMark {
  readonly offset: number;
  readonly clockMs: number;
  /** Where the last dead letter that was replayed before `offset` came from. */
  readonly replayed?: Place;
}

/** Where an event lies in a partition. `item` is its place in the record, from 1. */
export interface Place {
  readonly offset: number;
  readonly item: number;
}

/** All that decides whether an event is refused. */
export interface Rules {
  readonly time: TimeDefinition;
  readonly admission: Admission;
}

/** Offsets from `start` up to `end` that were read under the same rules. */
export interface Stretch extends Rules {
  readonly start: number;
  readonly end: number;
}

/** How far a stream's dead letters have been replayed. It saves work; no total depends on it. */
export interface ReplayRecord {
  readonly format: number;
  readonly topicId: string | null;
  /** The id of the dead-letter topic, and the offset in it at which the next replay starts. */
  readonly lettersId: string | null;
  readonly next: number;
  /** By partition, where the last letter before `next` came from. */
  readonly marks: readonly (Place | null)[];
}

/** A tier's finished cuts. */
export interface Position {
  /** The last finished cut; they count from 1. A read leaves out documents of later ones. */
  readonly cut: number;
  /**
   * In the finest tier, the offset up to which the last cut read. In a coarser one, the last cut of the tier before it
   * that was cascaded: this tier holds exactly those finer documents with `cut <= to` that start before `watermarkMs`.
   */
  readonly to: number;
  /** Windows that end at or before it have closed. It lies on a window's edge, or on an end of `ALL_TIME`. */
  readonly watermarkMs: number;
  /** Retention may have removed windows that start before it. It lies on an edge of the next tier's windows. */
  readonly horizonMs: number;
  /**
   * Where the next tier stood when the horizon or the period last moved. Retention removes only what that covers, so a
   * read that knew of this cut of the next tier has missed nothing.
   */
  readonly released?: Pick<Position, 'cut' | 'to' | 'watermarkMs'>;
  /** No later cut writes into an earlier period than this. */
  readonly periodMs: number;
  /** Totals over the finished cuts, whatever retention has removed since. */
  readonly documents: number;
  readonly events: number;
  /** The times of the first and the last event of those cuts. */
  readonly span: Span | null;
}

export interface Span {
  readonly firstMs: number;
  readonly lastMs: number;
}

export interface PendingCut {
  /** An index into `Entry.tiers`. */
  readonly tier: number;
  readonly to: number;
  readonly watermarkMs: number;
  readonly periodMs: number;
  /** Whether open windows are stored too. Only in the finest tier. */
  readonly all: boolean;
}

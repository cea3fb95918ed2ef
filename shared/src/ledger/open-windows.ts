import type { Grouping } from '../store/scan.ts';
import type { Pack } from '../store/store.ts';
import type { EpochKey } from '../store/table.ts';
import type { Summary } from '../summaries/summary.ts';
import type { Entry, Span } from './records.ts';

/** A worker answers a JSON `OpenWindowsRequest` that is posted here, below its `Entry.owner` address. */
export const OPEN_WINDOWS_PATH = '/internal/open-windows';

export interface OpenWindowsRequest extends EpochKey {
  readonly partitions: readonly number[];
  /** `null` asks only for the positions. */
  readonly grouping: Grouping | null;
  /** Places in `RollupDefinition.sketches`. With a grouping, asks for packs that have the columns of these. */
  readonly sketches?: readonly number[];
}

/** The state of the partitions at one instant: the cuts of each `entry` and the groups hold each event read once. */
export interface OpenWindowsReply {
  /** Those of the requested partitions that the worker owns, and has read at least as far as their last cut. */
  readonly partitions: readonly OpenPartition[];
  /** The unstored events of those partitions. */
  readonly groups: readonly Summary[];
  /** If sketches were asked for: those of the same events, filtered. A row may hold several series of one group. */
  readonly packs?: readonly JsonPack[];
}

/** A pack with its columns in base64. */
export interface JsonPack extends Omit<Pack, 'columns'> {
  readonly columns: Readonly<Record<string, string>>;
}

export function toJsonPack(pack: Pack): JsonPack {
  const columns = Object.entries(pack.columns).map(([name, bytes]) => [name, Buffer.from(bytes).toString('base64')]);
  return { ...pack, columns: Object.fromEntries(columns) };
}

export function fromJsonPack(pack: JsonPack): Pack {
  const columns = Object.entries(pack.columns).map(([name, text]) => [name, Buffer.from(text, 'base64')]);
  return { ...pack, columns: Object.fromEntries(columns) };
}

export interface OpenPartition {
  readonly partition: number;
  readonly entry: Entry;
  /** Records that the log holds and the worker has not read yet. */
  readonly lagRecords: number;
  /** Unstored events, whatever the grouping, and their span. */
  readonly events: number;
  readonly span: Span | null;
  /** The most series in one window, of those that are open or were stored lately. An older worker does not say. */
  readonly fullestSeries?: number;
  /** As `entry.uneven`, with the unstored events. */
  readonly uneven?: readonly string[];
  /** Refusals that `entry.refused` does not have yet. */
  readonly refused: Readonly<Record<string, number>>;
}

/** Asks the worker at an address. Rejects if it cannot be reached. */
export type AskWorker = (owner: string, request: OpenWindowsRequest, signal: AbortSignal) => Promise<OpenWindowsReply>;

import type { Grouping, Span } from '../store/scan.ts';
import type { Pack } from '../store/store.ts';
import type { EpochKey } from '../store/table.ts';
import type { Summary } from '../summaries/summary.ts';
import type { Entry } from './records.ts';

/** A worker answers a JSON `OpenWindowsRequest` that is posted here, below its `Entry.owner` address. */
export const OPEN_WINDOWS_PATH = '/internal/open-windows';

export interface OpenWindowsRequest extends EpochKey {
  readonly tasks: readonly number[];
  /** For each task, its `leadOf`. A worker picks the thread by it, and one of format 1 takes it for the task. */
  readonly partitions: readonly number[];
  /** `null` asks only for the positions. */
  readonly grouping: Grouping | null;
  /** Places in `RollupDefinition.sketches`. With a grouping, asks for packs that have the columns of these. */
  readonly sketches?: readonly number[];
}

/** The state of the tasks at one instant: the cuts of each `entry` and the groups hold each event read once. */
export interface OpenWindowsReply {
  /** Those of the requested tasks that the worker owns, and has read at least as far as their last cut. */
  readonly tasks: readonly OpenTask[];
  /** The unstored events of those tasks. */
  readonly groups: readonly Summary[];
  /** If sketches were asked for: those of the same events, filtered. A row may hold several series of one group. */
  readonly packs?: readonly JsonPack[];
  /** Why the rollup has halted in any of the worker's tasks, with the way out. */
  readonly halt?: string;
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

export interface OpenTask {
  readonly task: number;
  readonly entry: Entry;
  /** For each of the entry's cursors, the records that the log holds and the worker has not read yet. */
  readonly lagRecords: readonly number[];
  /** The partitions whose lag is more than that of a moment. */
  readonly behind?: readonly number[];
  /** Those whose next record lies in or behind a transaction that is still open. */
  readonly heldBack?: readonly number[];
  /** Those of which the worker has yet to make sure that the log still holds what it has read. */
  readonly unchecked?: readonly number[];
  /** How long ago the worker last saw where the topic ends, if that is too long for `lagRecords` to prove anything. */
  readonly unseenMs?: number;
  /** How many the topic has by now. The ledger hears of added ones a moment later. */
  readonly topicPartitions?: number;
  /** The partitions that cannot be read on until an operator has acted. */
  readonly halted?: readonly number[];
  /** Those that wait for the schema registry, and why it has failed. */
  readonly paused?: { readonly partitions: readonly number[]; readonly reason: string };
  /** Unstored events, whatever the grouping, and their span. */
  readonly events: number;
  readonly span: Span | null;
  /** The most series for each partition in one window that is open or was stored lately. An older worker does not say. */
  readonly fullestSeries?: number;
  /** As `entry.uneven`, with the unstored events. */
  readonly uneven?: readonly string[];
  /** Refusals that `entry.refused` does not have yet. */
  readonly refused: Readonly<Record<string, number>>;
  /** As `entry.refusedInARow`, up to now. */
  readonly refusedInARow?: number;
}

/** Asks the worker at an address. Rejects if it cannot be reached. */
export type AskWorker = (owner: string, request: OpenWindowsRequest, signal: AbortSignal) => Promise<OpenWindowsReply>;

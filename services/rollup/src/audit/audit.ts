import { type EntryKey, Ledger } from '@windrow/shared/ledger/ledger';
import { type Entry, partitionsOf, type StreamRecord } from '@windrow/shared/ledger/records';
import { ALL_TIME } from '@windrow/shared/store/scan';
import type { Store, Table } from '@windrow/shared/store/store';
import { tablesOf } from '@windrow/shared/store/table';

/** How one table's documents compare with what the ledger says of them. */
export interface TableAudit {
  readonly table: Table;
  /** In the documents of finished cuts. */
  readonly events: number;
  /** Whether retention may have removed documents, so that missing ones cannot be noticed. */
  readonly hasExpired: boolean;
  readonly faults: readonly string[];
}

/**
 * Compares every table of a stream with the ledger, as after a restore. It writes nothing. Each entry is read both
 * before and after its documents, so that the work of a running owner is never taken for a fault.
 */
export async function* audit(store: Store, stream: string, record: StreamRecord): AsyncGenerator<TableAudit> {
  for (const { name: rollup, epochs } of record.rollups) {
    for (const epoch of epochs) {
      const key = { stream, rollup, epoch: epoch.number };
      for (const [tier, table] of tablesOf(key, epoch.definition).entries()) {
        const parts: TableAudit[] = [];
        for (let partition = 0; partition < partitionsOf(record, epoch); partition++) {
          parts.push(await auditPartition(store, { ...key, partition }, table, tier));
        }
        yield {
          table,
          events: parts.reduce((total, { events }) => total + events, 0),
          hasExpired: parts.some(({ hasExpired }) => hasExpired),
          faults: parts.flatMap(({ faults }) => faults),
        };
      }
    }
  }
}

async function auditPartition(store: Store, key: EntryKey, table: Table, tier: number): Promise<TableAudit> {
  const { partition } = key;
  const readEntry = async (): Promise<Entry | undefined> => (await new Ledger(store.ledger).entries([key]))[0]?.value;
  const eventsIn = async (afterCut: number, throughCut: number): Promise<number> => {
    const slices = [{ partition, afterCut, throughCut, ...ALL_TIME }];
    const scan = { slices, times: [ALL_TIME], filter: null, by: [], grid: null, measures: [] };
    let events = 0;
    for await (const page of store.groups(table, scan)) for (const { count } of page) events += count;
    return events;
  };

  const before = await readEntry();
  const { cut = 0, events: recorded = 0 } = before?.tiers[tier] ?? {};
  const events = await eventsIn(0, cut);
  // A sealed epoch makes no more cuts and may have abandoned one, whose documents are never read.
  const unrecorded = before?.sealed ? 0 : await eventsIn(lastRecordedCut(before, tier), Number.MAX_SAFE_INTEGER);
  const after = await readEntry();

  const { span = null, horizonMs = ALL_TIME.fromMs } = after?.tiers[tier] ?? {};
  const hasExpired = span !== null && span.firstMs < horizonMs;
  const faults: string[] = [];
  if (events > recorded || (events < recorded && !hasExpired)) {
    faults.push(`Partition ${partition} has ${events} events in its documents, and ${recorded} by the ledger.`);
  }
  if (unrecorded > 0 && lastRecordedCut(after, tier) === lastRecordedCut(before, tier)) {
    faults.push(`Partition ${partition} has ${unrecorded} events in cuts that the ledger has not recorded.`);
  }
  return { table, events, hasExpired, faults };
}

function lastRecordedCut(entry: Entry | undefined, tier: number): number {
  return (entry?.tiers[tier]?.cut ?? 0) + (entry?.pending?.tier === tier ? 1 : 0);
}

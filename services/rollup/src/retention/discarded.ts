import type { StreamRecord } from '@windrow/shared/ledger/records';
import type { Store, Table } from '@windrow/shared/store/store';
import { tablesOf } from '@windrow/shared/store/table';

/** Removes whatever the tables of a stream's discarded epochs hold. */
export async function dropDiscarded(
  store: Store,
  stream: string,
  record: StreamRecord,
  onDrop?: (table: Table, periodMs: number) => void,
): Promise<void> {
  for (const { rollup, epoch } of record.discarded) {
    for (const table of tablesOf({ stream, rollup, epoch: epoch.number }, epoch.definition)) {
      for (const periodMs of await store.periods(table)) {
        await store.drop(table, periodMs);
        onDrop?.(table, periodMs);
      }
    }
  }
}

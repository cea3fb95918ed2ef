import type { DuckDBBlobValue, DuckDBConnection } from '@duckdb/node-api';
import type { CompactSelection } from '../selection.ts';
import type { Pack, Table, Target } from '../store.ts';
import { Parameters, selectionSql } from './conditions.ts';
import { tableId } from './schema.ts';

/** A pack is a row for each column, and one with this name, so that it is found whichever columns are asked for. */
const HEAD = '';
const PAGE_BYTES = 16 * 2 ** 20;
const PAGE_PACKS_MAX = 2048;

/** Adds the packs whose identity the period does not hold yet. */
export async function insertPacks(connection: DuckDBConnection, target: Target, packs: readonly Pack[]): Promise<void> {
  if (packs.length === 0) return;
  const { table, periodMs, partition, cut } = target;
  const relation = `packs_${tableId(table)}`;
  const stored = await connection.run(
    `SELECT time_ms, chunk FROM ${relation} WHERE period_ms = ${periodMs} AND part = ${partition} AND cut = ${cut} AND name = '${HEAD}'`,
  );
  const identities = new Set((await stored.getRows()).map((row) => row.join()));
  const [last] = await (await connection.run(`SELECT coalesce(max(serial), 0) FROM ${relation}`)).getRows();
  let serial = Number(last![0]);

  const appender = await connection.createAppender(relation);
  try {
    for (const { timeMs, chunk, columns } of packs) {
      const identity = [timeMs, chunk].join();
      if (identities.has(identity)) continue;
      identities.add(identity);
      serial++;
      for (const [name, bytes] of Object.entries({ [HEAD]: new Uint8Array(), ...columns })) {
        for (const number of [periodMs, partition, cut, timeMs, chunk, serial]) appender.appendDouble(number);
        appender.appendVarchar(name);
        appender.appendInteger(bytes.length);
        if (bytes.length === 0) appender.appendNull();
        else appender.appendBlob(bytes);
        appender.endRow();
      }
    }
  } finally {
    appender.closeSync();
  }
}

/** DuckDB streams by rows, however large they are, so the pages are laid out beforehand from the sizes alone. */
export async function* selectPacks(
  connection: DuckDBConnection,
  table: Table,
  selection: CompactSelection,
  columns: readonly string[],
): AsyncGenerator<Pack[]> {
  const parameters = new Parameters();
  const names = parameters.add([HEAD, ...columns]);
  const source = `packs_${tableId(table)} WHERE ${selectionSql(selection)} AND list_contains(${names}, name)`;
  const rowsOf = async (sql: string) => (await connection.run(sql, parameters.values, parameters.types)).getRows();

  const pages = await rowsOf(`
    SELECT min(serial), max(serial)
    FROM (
      SELECT serial, sum(sum(size) + ${PAGE_BYTES / PAGE_PACKS_MAX}) OVER (ORDER BY serial) // ${PAGE_BYTES} AS page
      FROM ${source} GROUP BY serial)
    GROUP BY page ORDER BY page`);
  for (const [first, last] of pages) {
    const rows = await rowsOf(
      `SELECT serial, time_ms, chunk, name, bytes FROM ${source} AND serial BETWEEN ${first} AND ${last}`,
    );
    const packs = new Map<unknown, Pack & { columns: Record<string, Uint8Array> }>();
    for (const [serial, timeMs, chunk, name, blob] of rows) {
      if (!packs.has(serial)) packs.set(serial, { timeMs: Number(timeMs), chunk: Number(chunk), columns: {} });
      // Copied, because the value may point into memory that belongs to the result.
      const bytes = new Uint8Array((blob as DuckDBBlobValue | null)?.bytes ?? []);
      if (name !== HEAD) packs.get(serial)!.columns[name as string] = bytes;
    }
    yield [...packs.values()];
  }
}

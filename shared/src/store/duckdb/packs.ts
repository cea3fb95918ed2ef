import type { DuckDBBlobValue, DuckDBConnection } from '@duckdb/node-api';
import type { CompactSelection } from '../selection.ts';
import type { Pack, Table, Target } from '../store.ts';
import { Parameters, selectionSql } from './conditions.ts';
import { forEachRow } from './rows.ts';
import { onScanThread } from './scan-threads.ts';
import { tableId } from './schema.ts';

/** Every pack has an empty column of this name, so that it is found whichever columns are asked for. */
const HEAD = '';
/** A checkpoint holds the large values of a whole row group in memory, so a column is stored as many small rows. */
const PIECE_BYTES = 1024;
const PAGE_BYTES = 16 * 2 ** 20;
const PAGE_PACKS_MAX = 2048;

type PieceRow = [
  serial: bigint,
  timeMs: bigint,
  chunk: number,
  name: string,
  size: number,
  start: number,
  piece: DuckDBBlobValue | null,
];

/** Adds the packs whose identity the period does not hold yet. */
export async function insertPacks(connection: DuckDBConnection, target: Target, packs: readonly Pack[]): Promise<void> {
  if (packs.length === 0) return;
  const { table, periodMs, task, cut } = target;
  const relation = `packs_${tableId(table)}`;
  const stored = await connection.run(
    `SELECT time_ms, chunk FROM ${relation} WHERE period_ms = ${periodMs} AND part = ${task} AND cut = ${cut} AND name = '${HEAD}'`,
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
        for (let start = 0; start === 0 || start < bytes.length; start += PIECE_BYTES) {
          for (const number of [periodMs, task, cut, timeMs, chunk, serial]) appender.appendDouble(number);
          appender.appendVarchar(name);
          appender.appendInteger(bytes.length);
          appender.appendInteger(start);
          if (bytes.length === 0) appender.appendNull();
          else appender.appendBlob(bytes.subarray(start, start + PIECE_BYTES));
          appender.endRow();
        }
      }
    }
  } finally {
    appender.closeSync();
  }
}

/** Pages are laid out beforehand from the sizes alone, so that each holds whole packs within a bound on bytes. */
export async function* selectPacks(
  connection: DuckDBConnection,
  table: Table,
  selection: CompactSelection,
  columns: readonly string[],
): AsyncGenerator<Pack[]> {
  const parameters = new Parameters();
  const names = parameters.add([HEAD, ...columns]);
  const source = `packs_${tableId(table)} WHERE ${selectionSql(selection)} AND list_contains(${names}, name)`;
  const run = (sql: string) => onScanThread(() => connection.run(sql, parameters.values, parameters.types));

  const pages = await run(`
    SELECT min(serial), max(serial)
    FROM (
      SELECT serial, sum(sum(size) + ${PAGE_BYTES / PAGE_PACKS_MAX}) OVER (ORDER BY serial) // ${PAGE_BYTES} AS page
      FROM ${source} AND start = 0 GROUP BY serial)
    GROUP BY page ORDER BY page`);
  for (const [first, last] of await pages.getRows()) {
    const pieces = await run(
      `SELECT serial, time_ms, chunk, name, size, start, bytes FROM ${source} AND serial BETWEEN ${first} AND ${last}`,
    );
    const packs = new Map<unknown, Pack & { columns: Record<string, Uint8Array> }>();
    const place = (row: unknown): void => {
      const [serial, timeMs, chunk, name, size, start, piece] = row as PieceRow;
      if (!packs.has(serial)) packs.set(serial, { timeMs: Number(timeMs), chunk, columns: {} });
      if (name === HEAD) return;
      const { columns: found } = packs.get(serial)!;
      if (!Object.hasOwn(found, name)) found[name] = new Uint8Array(size);
      if (piece !== null) found[name]!.set(piece.bytes, start);
    };
    for await (const rows of pieces) await forEachRow(rows, place);
    yield [...packs.values()];
  }
}

import type { DuckDBAppender, DuckDBConnection, DuckDBValue } from '@duckdb/node-api';
import type { Stats, Summary } from '../../summaries/summary.ts';
import { dimensionIndex, measureIndex } from '../columns.ts';
import type { Grid, Scan } from '../scan.ts';
import type { CompactSelection } from '../selection.ts';
import { type Document, StoreError, type Table, type Target } from '../store.ts';
import { filterSql, Parameters, selectionSql } from './conditions.ts';
import { forEachRow } from './rows.ts';
import { onScanThread, onScanThreadForMany } from './scan-threads.ts';
import { decodeValue, dimensionColumns, encodeValue, tableId } from './schema.ts';

/** Adds the documents whose identity the period does not hold yet. */
export async function insertDocuments(
  connection: DuckDBConnection,
  target: Target,
  documents: readonly Document[],
): Promise<void> {
  if (documents.length === 0) return;
  const relation = `documents_${tableId(target.table)}`;
  await connection.run(`CREATE TEMPORARY TABLE incoming AS FROM ${relation} LIMIT 0`);
  const appender = await connection.createAppender('incoming', 'main', 'temp');
  try {
    for (const document of documents) append(appender, target, document);
  } finally {
    appender.closeSync();
  }

  const identity = ['time_ms', 'split', 'overflow', ...dimensionColumns(target.table)];
  const same = identity.map((column) => `stored.${column} IS NOT DISTINCT FROM incoming.${column}`).join(' AND ');
  for (const closes of [true, false]) {
    const times = documents.filter((document) => document.closes === closes).map((document) => document.timeMs);
    if (times.length === 0) continue;
    // Closed windows and cut numbers both rise as rows are added, so DuckDB's minima and maxima of each row group let it
    // skip all but the newest rows. That takes the place of an index, which would have to fit in memory.
    const rivals = closes
      ? `closes AND time_ms >= ${times.reduce((a, b) => Math.min(a, b))}`
      : `NOT closes AND cut = ${target.cut}`;
    await connection.run(`
      INSERT INTO ${relation}
      FROM incoming
      WHERE rowid IN (SELECT min(rowid) FROM incoming WHERE closes = ${closes} GROUP BY ${identity.join(', ')})
        AND NOT EXISTS (
          FROM (FROM ${relation} WHERE period_ms = ${target.periodMs} AND part = ${target.task} AND ${rivals}) stored
          WHERE ${same})
    `);
  }
  await connection.run('DROP TABLE incoming');
}

/** The appender converts doubles to the integer columns, which spares a BigInt for each. */
function append(appender: DuckDBAppender, target: Target, document: Document): void {
  appender.appendDouble(target.periodMs);
  appender.appendInteger(target.task);
  appender.appendDouble(target.cut);
  appender.appendDouble(document.timeMs);
  appender.appendBoolean(document.closes);
  appender.appendInteger(document.split);
  appender.appendBoolean(document.overflow);
  appender.appendDouble(document.count);
  appender.appendDouble(document.firstMs);
  appender.appendDouble(document.lastMs);
  for (const value of document.values) {
    if (value === null) appender.appendNull();
    else appender.appendVarchar(encodeValue(value));
  }
  for (const stats of document.measures) {
    if (stats === null) {
      for (let part = 0; part < 4; part++) appender.appendNull();
      continue;
    }
    appender.appendDouble(stats.min);
    appender.appendDouble(stats.max);
    appender.appendDouble(stats.sum);
    appender.appendDouble(stats.count);
  }
  appender.endRow();
}

export async function* selectGroups(
  connection: DuckDBConnection,
  table: Table,
  scan: Scan,
  selection: CompactSelection,
): AsyncGenerator<Summary[]> {
  const parameters = new Parameters();
  const filter = scan.filter === null ? 'true' : filterSql(scan.filter, table, parameters);
  const keys = [
    `(${bucketSql(scan.grid)})::DOUBLE`,
    'overflow',
    ...scan.by.map((name) => `d${dimensionIndex(table, name)}`),
  ];
  const measures = scan.measures
    .map((name) => `m${measureIndex(table, name)}`)
    .map((m) => `min(${m}_min), max(${m}_max), kahan_sum(${m}_sum), sum(${m}_count)::DOUBLE`);
  const totals = ['sum(events)::DOUBLE', 'min(first_ms)::DOUBLE', 'max(last_ms)::DOUBLE'];
  const positions = keys.map((_, index) => index + 1).join(', ');
  const sql = `SELECT ${[...keys, ...totals, ...measures].join(', ')}, count(*) OVER ()::DOUBLE
     FROM documents_${tableId(table)}
     WHERE ${selectionSql(selection)} AND (overflow OR ${filter})
     GROUP BY ${positions} ORDER BY ${positions}`;
  const start = () => connection.stream(sql, parameters.values, parameters.types);
  const result = await (scan.by.length > 0 ? onScanThreadForMany(start) : onScanThread(start));

  // A stream that fails can look as if it had ended, so every row carries the number of rows.
  let expected = 0;
  let received = 0;
  for await (const chunk of result) {
    expected = chunk.getRowValues(0).at(-1) as number;
    received += chunk.rowCount;
    const page: Summary[] = [];
    await forEachRow(chunk, (row) => page.push(summaryOf(row, scan)));
    yield page;
  }
  if (received < expected) {
    throw new StoreError('unavailable', `The store stopped after ${received} of ${expected} groups. Try again.`);
  }
}

/** SQL's remainder has the sign of the dividend, which would round times before 1970 up. */
function bucketSql(grid: Grid | null): string {
  if (grid === null) return '0';
  const [length, offset] = [BigInt(grid.lengthMs), BigInt(grid.offsetMs)];
  return `time_ms - ((time_ms - ${offset}) % ${length} + ${length}) % ${length}`;
}

function summaryOf(row: readonly DuckDBValue[], { by, measures }: Scan): Summary {
  let column = 0;
  const number = (): number => row[column++] as number;
  return {
    timeMs: number(),
    overflow: row[column++] as boolean,
    values: by.map(() => decodeValue(row[column++] as string | null)),
    count: number(),
    firstMs: number(),
    lastMs: number(),
    measures: measures.map(() => {
      const stats: Stats = { min: number(), max: number(), sum: number(), count: number() };
      return stats.count > 0 ? stats : null;
    }),
  };
}

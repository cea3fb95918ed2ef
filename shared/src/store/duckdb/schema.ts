import { createHash } from 'node:crypto';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { DimensionValue, Scalar } from '../../values/value.ts';
import { StoreError, type Table } from '../store.ts';

/** The layout of the file, as docs/internals/stores.md describes it. */
export const FILE_FORMAT = 1;

/** Makes a new file a store, and refuses one from a later Windrow. */
export async function prepareFile(connection: DuckDBConnection, path: string): Promise<void> {
  await connection.run('CREATE TABLE IF NOT EXISTS format (version INTEGER NOT NULL)');
  const [row] = await (await connection.run('SELECT version FROM format')).getRows();
  if (row === undefined) {
    await connection.run(`
      INSERT INTO format VALUES (${FILE_FORMAT});
      CREATE TABLE ledger (key VARCHAR NOT NULL, version BIGINT NOT NULL, value VARCHAR NOT NULL);
      CREATE TABLE periods (id VARCHAR NOT NULL, period_ms BIGINT NOT NULL, description VARCHAR NOT NULL);
    `);
  } else if (Number(row[0]) > FILE_FORMAT) {
    throw new StoreError(
      'refused',
      `The store ${path} has format ${row[0]}, and this Windrow reads up to ${FILE_FORMAT}. Upgrade Windrow.`,
    );
  }
}

/** SQL names come from a hash and from positions, so users' names need no quoting and cannot collide by case. */
export function tableId({ stream, rollup, epoch, tier }: Table): string {
  return createHash('sha256')
    .update(JSON.stringify([stream, rollup, epoch, tier]))
    .digest('hex')
    .slice(0, 24);
}

export function dimensionColumns(table: Table): string[] {
  return table.dimensions.map((_, index) => `d${index}`);
}

export async function periodsOf(connection: DuckDBConnection, table: Table): Promise<number[]> {
  const result = await connection.run('SELECT period_ms FROM periods WHERE id = $1 ORDER BY 1', [tableId(table)]);
  return (await result.getRows()).map(([periodMs]) => Number(periodMs));
}

export async function tablesOfStream(connection: DuckDBConnection, stream: string): Promise<Table[]> {
  const rows = await (await connection.run('SELECT DISTINCT description FROM periods')).getRows();
  return rows.map(([text]): Table => JSON.parse(String(text))).filter((table) => table.stream === stream);
}

/** A table's two relations exist exactly while it has a period. */
export async function addPeriod(connection: DuckDBConnection, table: Table, periodMs: number): Promise<void> {
  const periods = await periodsOf(connection, table);
  if (periods.includes(periodMs)) return;
  const id = tableId(table);
  await connection.run('INSERT INTO periods VALUES ($1, $2, $3)', [id, BigInt(periodMs), JSON.stringify(table)]);
  if (periods.length > 0) return;
  const place = 'period_ms BIGINT, part INTEGER, cut BIGINT, time_ms BIGINT';
  const columns = [
    'closes BOOLEAN, split INTEGER, overflow BOOLEAN, events BIGINT, first_ms BIGINT, last_ms BIGINT',
    ...dimensionColumns(table).map((column) => `${column} VARCHAR`),
    ...table.measures.map((_, m) => `m${m}_min DOUBLE, m${m}_max DOUBLE, m${m}_sum DOUBLE, m${m}_count BIGINT`),
  ];
  await connection.run(`
    CREATE TABLE documents_${id} (${place}, ${columns.join(', ')});
    CREATE TABLE packs_${id} (
      ${place}, chunk INTEGER, serial BIGINT, name VARCHAR, size INTEGER, start INTEGER,
      bytes BLOB USING COMPRESSION uncompressed);
  `);
}

export async function dropPeriod(connection: DuckDBConnection, table: Table, periodMs: number): Promise<void> {
  const periods = await periodsOf(connection, table);
  if (!periods.includes(periodMs)) return;
  const id = tableId(table);
  await connection.run('DELETE FROM periods WHERE id = $1 AND period_ms = $2', [id, BigInt(periodMs)]);
  for (const relation of [`documents_${id}`, `packs_${id}`]) {
    if (periods.length === 1) await connection.run(`DROP TABLE ${relation}`);
    else await connection.run(`DELETE FROM ${relation} WHERE period_ms = $1`, [BigInt(periodMs)]);
  }
}

/**
 * A dimension's values as JSON, one a line. Equal sets give equal text, so SQL groups and compares them whatever their
 * type, and a column of few values is stored as a dictionary.
 */
export function encodeValue(value: Scalar | readonly Scalar[]): string {
  return typeof value === 'object' ? value.map((scalar) => JSON.stringify(scalar)).join('\n') : JSON.stringify(value);
}

export function decodeValue(text: string | null): DimensionValue {
  if (text === null) return null;
  return JSON.parse(text.includes('\n') ? `[${text.replaceAll('\n', ',')}]` : text);
}

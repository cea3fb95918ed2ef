import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startWindrow } from '../differential/windrow.fixture.ts';
import { askSql, snapped } from './ask-sql.fixture.ts';
import { randomStatement } from './random-statement.fixture.ts';
import { TABLES } from './tables.fixture.ts';

const [first, last = first] = (process.env.WINDROW_TEST_SEEDS ?? '1-10').split('-').map(Number);
const SEEDS = Array.from({ length: last - first + 1 }, (_, index) => first + index);

describe.skipIf(TABLES.length === 0)('random statements agree with DuckDB on the raw rows', () => {
  let windrow: Awaited<ReturnType<typeof startWindrow>>;
  let duckdb: DuckDBConnection;
  beforeAll(async () => {
    duckdb = await (await DuckDBInstance.create(':memory:')).connect();
    const folder = await mkdtemp(join(tmpdir(), 'windrow-sql-'));
    for (const { name, events } of TABLES) {
      await writeFile(join(folder, name), JSON.stringify(events));
      const rows = `SELECT * REPLACE (CAST(t AS TIMESTAMP) AS t) FROM read_json('${join(folder, name)}')`;
      await duckdb.run(`CREATE TABLE ${name} AS ${rows}`);
    }
    await rm(folder, { recursive: true });
    windrow = await startWindrow(TABLES);
  }, 300_000);
  afterAll(async () => {
    duckdb?.closeSync();
    await windrow?.stop();
  });

  for (const table of TABLES) {
    test.each(SEEDS)(`${table.name}, seed %i`, async (seed) => {
      const [ours, theirs] = randomStatement(2 * seed + TABLES.indexOf(table), table);
      const raw = (await duckdb.runAndReadAll(theirs)).getRowsJS();
      const expected = raw.map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value)));
      const { rows, notes } = await askSql(windrow.url, ours).catch(({ message }) => ({ rows: message }));
      expect(snapped(rows, expected), ours).toEqual(expected);
      expect(notes, ours).toBeUndefined();
    });
  }
});

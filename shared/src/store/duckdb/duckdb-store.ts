import { type DuckDBConnection, version } from '@duckdb/node-api';
import type { Summary } from '../../summaries/summary.ts';
import { ALL_TIME, type Scan, type Selection, type Slice } from '../scan.ts';
import { type CompactSelection, compactSelection } from '../selection.ts';
import type { Counts, Document, LedgerStore, Pack, Store, Table, Target } from '../store.ts';
import { selectionSql } from './conditions.ts';
import { Database } from './database.ts';
import { insertDocuments, selectGroups } from './documents.ts';
import { DuckDbLedger } from './duckdb-ledger.ts';
import { insertPacks, selectPacks } from './packs.ts';
import { addPeriod, dropPeriod, periodsOf, prepareFile, tableId, tablesOfStream } from './schema.ts';

const DOCUMENTS_PER_WRITE = 4000;

export interface DuckDbStoreOptions {
  /** The file, which is made along with its folder if need be; or `:memory:`. */
  readonly path: string;
}

/** The embedded store. One process at a time can have a file open. */
export async function openDuckDbStore({ path }: DuckDbStoreOptions): Promise<Store> {
  const database = await Database.open(path);
  try {
    await database.write((connection) => prepareFile(connection, database.path));
  } catch (error) {
    await database.close();
    throw error;
  }
  return new DuckDbStore(database);
}

class DuckDbStore implements Store {
  readonly ledger: LedgerStore;
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
    this.ledger = new DuckDbLedger(database);
  }

  async create(target: Target, documents: Iterable<Document>, packs: readonly Pack[]): Promise<void> {
    const write = (batch: readonly Document[], withPacks: readonly Pack[]): Promise<void> =>
      this.#database.write(async (connection) => {
        await addPeriod(connection, target.table, target.periodMs);
        await insertDocuments(connection, target, batch);
        await insertPacks(connection, target, withPacks);
      });
    const batch: Document[] = [];
    for (const document of documents) {
      if (batch.length === DOCUMENTS_PER_WRITE) await write(batch.splice(0), []);
      batch.push(document);
    }
    await write(batch, packs);
  }

  /** A commit is visible at once. */
  async refresh(): Promise<void> {}

  groups(table: Table, scan: Scan, signal?: AbortSignal): AsyncIterable<readonly Summary[]> {
    return this.#select(table, scan, (connection, compact) => selectGroups(connection, table, scan, compact), signal);
  }

  packs(
    table: Table,
    selection: Selection,
    columns: readonly string[],
    signal?: AbortSignal,
  ): AsyncIterable<readonly Pack[]> {
    return this.#select(
      table,
      selection,
      (connection, compact) => selectPacks(connection, table, compact, columns),
      signal,
    );
  }

  periods(table: Table): Promise<readonly number[]> {
    return this.#database.read((connection) => periodsOf(connection, table));
  }

  holds(table: Table, periodMs: number, selection: Selection): Promise<boolean> {
    const compact = compactSelection(selection);
    return this.#database.read(async (connection) => {
      if (compact === null || !(await periodsOf(connection, table)).includes(periodMs)) return false;
      const result = await connection.run(
        `SELECT 1 FROM documents_${tableId(table)} WHERE period_ms = ${periodMs} AND ${selectionSql(compact)} LIMIT 1`,
      );
      return result.rowCount > 0;
    });
  }

  count(table: Table, periodMs: number, slice: Slice): Promise<Counts> {
    const compact = compactSelection({ slices: [slice], times: [ALL_TIME] });
    return this.#database.read(async (connection) => {
      if (compact === null || !(await periodsOf(connection, table)).includes(periodMs))
        return { documents: 0, packs: 0 };
      const rows = `${tableId(table)} WHERE period_ms = ${periodMs} AND ${selectionSql(compact)}`;
      const result = await connection.run(`SELECT
        (SELECT count(*) FROM documents_${rows}),
        (SELECT count(DISTINCT (part, cut, time_ms, chunk)) FROM packs_${rows})`);
      const [documents, packs] = (await result.getRows())[0]!;
      return { documents: Number(documents), packs: Number(packs) };
    });
  }

  hasTables(stream: string): Promise<boolean> {
    return this.#database.read(async (connection) => (await tablesOfStream(connection, stream)).length > 0);
  }

  dropTables(stream: string): Promise<void> {
    return this.#database.write(async (connection) => {
      for (const table of await tablesOfStream(connection, stream)) {
        for (const periodMs of await periodsOf(connection, table)) await dropPeriod(connection, table, periodMs);
      }
    });
  }

  remove(table: Table, selection: Selection): Promise<void> {
    const compact = compactSelection(selection);
    return this.#database.write(async (connection) => {
      if (compact === null || (await periodsOf(connection, table)).length === 0) return;
      for (const content of ['documents', 'packs'])
        await connection.run(`DELETE FROM ${content}_${tableId(table)} WHERE ${selectionSql(compact)}`);
    });
  }

  drop(table: Table, periodMs: number): Promise<void> {
    return this.#database.write((connection) => dropPeriod(connection, table, periodMs));
  }

  describe(): Promise<string> {
    return this.#database.read(async () => `DuckDB ${version().replace(/^v/, '')}`);
  }

  close(): Promise<void> {
    return this.#database.close();
  }

  #select<Page>(
    table: Table,
    selection: Selection,
    select: (connection: DuckDBConnection, compact: CompactSelection) => AsyncIterable<Page>,
    signal: AbortSignal | undefined,
  ): AsyncIterable<Page> {
    const compact = compactSelection(selection);
    return this.#database.pages(async function* (connection) {
      if (compact !== null && (await periodsOf(connection, table)).length > 0) yield* select(connection, compact);
    }, signal);
  }
}

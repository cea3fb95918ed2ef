import type { LedgerStore, Versioned } from '../store.ts';
import { Parameters } from './conditions.ts';
import type { Database } from './database.ts';

export class DuckDbLedger implements LedgerStore {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  read(keys: readonly string[]): Promise<(Versioned<unknown> | undefined)[]> {
    return this.#database.read(async (connection) => {
      const parameters = new Parameters();
      const sql = `SELECT key, version, value FROM ledger WHERE list_contains(${parameters.add(keys)}, key)`;
      const rows = await (await connection.run(sql, parameters.values, parameters.types)).getRows();
      const found = new Map(
        rows.map(([key, version, value]) => [key, { value: JSON.parse(value as string), version: String(version) }]),
      );
      return keys.map((key) => found.get(key));
    });
  }

  async write(key: string, value: unknown, version: string | undefined): Promise<string | undefined> {
    const json = JSON.stringify(value);
    return this.#database.write(async (connection) => {
      const result =
        version === undefined
          ? await connection.run('INSERT INTO ledger SELECT $1, 1, $2 WHERE NOT EXISTS (FROM ledger WHERE key = $1)', [
              key,
              json,
            ])
          : await connection.run(
              'UPDATE ledger SET version = version + 1, value = $2 WHERE key = $1 AND version::VARCHAR = $3',
              [key, json, version],
            );
      return result.rowsChanged === 0 ? undefined : String(Number(version ?? 0) + 1);
    });
  }
}

import { Readable } from 'node:stream';
// These are the bindings beneath @duckdb/node-api, which takes longer to load and gives no access to a chunk's memory.
// One process must not load two builds of DuckDB, so package.json pins both packages to one version.
import duckdb, { type Connection, type Result } from '@duckdb/node-bindings';
import type { Parts } from '../batches.ts';
import { InputError } from '../input.ts';
import { type Kind, type Limits, RowWriter } from './row-writer.ts';
import { checkedNames } from './schema.ts';
import { vectorOf } from './vector.ts';

const OPTIONS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  memory_limit: '1GB',
  temp_directory: '',
  threads: '1',
};
const FILE = 'read_parquet($1, hive_partitioning = false)';
/** DuckDB's types that are written as they are. */
const KINDS: Readonly<Record<string, Kind>> = {
  BOOLEAN: 'BOOLEAN',
  BIGINT: 'INTEGER',
  DOUBLE: 'DOUBLE',
  TIMESTAMP: 'LOCAL_MICROS',
  TIMESTAMP_NS: 'LOCAL_NANOS',
  TIMESTAMP_TZ: 'UTC_MICROS',
  VARCHAR: 'TEXT',
};

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

interface Reading extends Limits {
  /** Hears what share of the rows has been read. */
  readonly onProgress: (share: number) => void;
}

/** A Parquet file's rows, in order. The next batch is prepared while the caller sends one. */
export function parquetParts(path: string, reading: Reading): Parts {
  return Readable.from(readFile(path, reading), { highWaterMark: 1 });
}

async function* readFile(path: string, reading: Reading): Parts {
  const config = duckdb.create_config();
  for (const [name, value] of Object.entries(OPTIONS)) duckdb.set_config(config, name, value);
  const database = await duckdb.open(':memory:', config);
  const connection = await duckdb.connect(database);
  try {
    yield* partsOf(connection, path, reading);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const reason = (error as Error).message
      .split('\n', 1)[0]!
      .replaceAll(`file '${path}'`, 'the file')
      .replaceAll(path, 'it');
    throw new InputError(`The Parquet file cannot be read (${reason}). Check that it is whole, or write it again.`);
  } finally {
    duckdb.disconnect_sync(connection);
    duckdb.close_sync(database);
  }
}

async function* partsOf(connection: Connection, path: string, reading: Reading): Parts {
  const select = async (list: string, rest = ''): Promise<Result> => {
    const statement = await duckdb.prepare(connection, `SELECT ${list} FROM ${FILE} ${rest}`);
    duckdb.bind_varchar(statement, 1, path);
    return duckdb.execute_prepared_streaming(statement);
  };
  await duckdb.query(connection, "SET TimeZone = 'UTC'");
  const empty = await select('*', 'LIMIT 0');
  const names = await checkedNames(connection, path);
  const found = Array.from({ length: duckdb.column_count(empty) }, (_, index) => columnOf(empty, index));
  // DuckDB numbers the names that repeat, but also those that differ only in case, which are different fields.
  const areDistinct = names.length === found.length && new Set(names).size === names.length;
  const columns = areDistinct ? found.map((column, index) => ({ ...column, name: names[index]! })) : found;
  const count = (await duckdb.fetch_chunk(await select('count(*)')))!;
  const rows = Number(Buffer.from(vectorOf(count, 0, 8).values).readBigInt64LE());
  const result = await select(columns.map(({ selected }) => selected).join());
  const writer = new RowWriter(columns, reading);

  for (let read = 0; read < rows; ) {
    const chunk = await duckdb.fetch_chunk(result);
    // A stream that fails on the way may only end early.
    if (chunk === null || duckdb.data_chunk_get_size(chunk) === 0)
      throw new Error(`only ${read} of its ${rows} rows could be read`);
    yield* writer.add(chunk);
    read += duckdb.data_chunk_get_size(chunk);
    reading.onProgress(read / rows);
  }
  yield* writer.flush();
}

/** What to select for a column, and the kind of value that this gives. */
function columnOf(result: Result, index: number): { name: string; kind: Kind; selected: string } {
  const name = duckdb.column_name(result, index);
  const column = quoted(name);
  // A column of JSON is text under another name.
  const alias = duckdb.logical_type_get_alias(duckdb.column_logical_type(result, index));
  const type = alias ?? duckdb.Type[duckdb.column_type(result, index)];
  if (Object.hasOwn(KINDS, type)) return { name, kind: KINDS[type]!, selected: column };
  if (/^U?(?:TINYINT|SMALLINT|INTEGER)$/.test(type)) return { name, kind: 'INTEGER', selected: `${column}::BIGINT` };
  // By its shortest digits, as in an export.
  if (type === 'FLOAT') return { name, kind: 'DOUBLE', selected: `${column}::VARCHAR::DOUBLE` };
  return { name, kind: 'JSON_TEXT', selected: `to_json(${column})::VARCHAR` };
}

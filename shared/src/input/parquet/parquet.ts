import { Readable } from 'node:stream';
// These are the bindings beneath @duckdb/node-api, which takes longer to load and gives no access to a chunk's memory.
// One process must not load two builds of DuckDB, so package.json pins both packages to one version.
import duckdb, { type Connection, type Result, type Type } from '@duckdb/node-bindings';
import { type Chunks, InputError } from '../input.ts';
import { chunkBytes } from './chunk-bytes.ts';

const OPTIONS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  memory_limit: '1GB',
  temp_directory: '',
  threads: '1',
};
const FILE = 'read_parquet($1, hive_partitioning = false)';
/** So that the next batch is mostly ready by the time that the server has taken one. */
const PIECES_AHEAD = 64;
/** DuckDB prints these as JavaScript does, and JSON has no such numbers. */
const NOT_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|(NaN)|(-?Infinity)/g;

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** A Parquet file's rows as NDJSON, in order. `onProgress` hears what share of them has been read. */
export function parquetLines(path: string, onProgress: (share: number) => void): Chunks {
  return Readable.from(readFile(path, onProgress), { highWaterMark: PIECES_AHEAD });
}

async function* readFile(path: string, onProgress: (share: number) => void): Chunks {
  const config = duckdb.create_config();
  for (const [name, value] of Object.entries(OPTIONS)) duckdb.set_config(config, name, value);
  const database = await duckdb.open(':memory:', config);
  const connection = await duckdb.connect(database);
  try {
    yield* linesOf(connection, path, onProgress);
  } catch (error) {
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

async function* linesOf(connection: Connection, path: string, onProgress: (share: number) => void): Chunks {
  const select = async (list: string, rest = ''): Promise<Result> => {
    const statement = await duckdb.prepare(connection, `SELECT ${list} FROM ${FILE} ${rest}`);
    duckdb.bind_varchar(statement, 1, path);
    return duckdb.execute_prepared_streaming(statement);
  };
  await duckdb.query(connection, "SET TimeZone = 'UTC'");
  const empty = await select('*', 'LIMIT 0');
  const columns = Array.from({ length: duckdb.column_count(empty) }, (_, index) => {
    const column = quoted(duckdb.column_name(empty, index));
    return `${column} := ${spelled(column, duckdb.column_type(empty, index))}`;
  });
  const [count] = chunkBytes((await duckdb.fetch_chunk(await select('count(*)::VARCHAR')))!);
  const rows = Number(count!.toString());
  const result = await select(`to_json(struct_pack(${columns.join()}))::VARCHAR || chr(10)`);

  for (let read = 0; read < rows; ) {
    const chunk = await duckdb.fetch_chunk(result);
    // A stream that fails on the way may only end early.
    if (chunk === null || duckdb.data_chunk_get_size(chunk) === 0)
      throw new Error(`only ${read} of its ${rows} rows could be read`);
    for (const lines of chunkBytes(chunk)) yield asJson(lines);
    read += duckdb.data_chunk_get_size(chunk);
    onProgress(read / rows);
  }
}

/** Times are spelled as the scanner reads them fastest, and a 32-bit float by its shortest digits, as in an export. */
function spelled(column: string, type: Type): string {
  if (type === duckdb.Type.FLOAT) return `${column}::VARCHAR::DOUBLE`;
  if (type === duckdb.Type.TIMESTAMP) return `strftime(${column}, '%Y-%m-%dT%H:%M:%S.%f')`;
  if (type === duckdb.Type.TIMESTAMP_TZ)
    return `strftime(make_timestamp(epoch_us(${column})), '%Y-%m-%dT%H:%M:%S.%fZ')`;
  return column;
}

/** NaN stands for no value. An infinity becomes text, which is refused only where a number is needed. */
function asJson(lines: Buffer): Buffer {
  if (!lines.includes('NaN') && !lines.includes('Infinity')) return lines;
  const text = lines.toString('latin1');
  return Buffer.from(
    text.replace(NOT_FINITE, (all, nan, infinity) => (nan ? 'null' : infinity ? `"${all}"` : all)),
    'latin1',
  );
}

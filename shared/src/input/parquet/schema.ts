import duckdb, { type Connection } from '@duckdb/node-bindings';
import { InputError } from '../input.ts';
import { TEXT_BYTES, vectorOf } from './vector.ts';

/** DuckDB reads a wider decimal as a double. */
const EXACT_DIGITS_MAX = 38;

/** A node of the file's tree of fields. Its children follow it. */
interface Field {
  readonly name: string;
  readonly children: number;
  readonly digits: number;
  /** Of each value, if they are of one length. */
  readonly bytes: number | null;
}

/** The columns' names as the file has them. Throws if it has a field that DuckDB would misread. */
export async function checkedNames(connection: Connection, path: string): Promise<string[]> {
  const [, ...fields] = await fieldsOf(connection, path);
  const names: string[] = [];
  let nested = 0;
  for (const field of fields) {
    if (nested === 0) names.push(field.name);
    else nested--;
    nested += field.children;
    if (isMisread(field)) {
      throw new InputError(
        `The column ${JSON.stringify(names.at(-1))} has decimals of ${field.digits} digits, which cannot be read exactly. ` +
          `Write it as a double, or as a decimal of up to ${EXACT_DIGITS_MAX} digits.`,
      );
    }
  }
  return names;
}

/** DuckDB takes a wide decimal eight bytes at a time, and each byte that the last eight lack makes it 256 times too large. */
function isMisread({ digits, bytes }: Field): boolean {
  return digits > EXACT_DIGITS_MAX && (bytes === null || bytes % 8 !== 0);
}

async function fieldsOf(connection: Connection, path: string): Promise<Field[]> {
  const statement = await duckdb.prepare(
    connection,
    `SELECT to_json(list({
      name: name,
      children: coalesce(num_children, 0),
      digits: if(converted_type = 'DECIMAL' OR logical_type LIKE 'Decimal%', coalesce("precision", 0), 0),
      bytes: if(type = 'FIXED_LEN_BYTE_ARRAY', type_length::INTEGER, NULL)
    }))::VARCHAR FROM parquet_schema($1)`,
  );
  duckdb.bind_varchar(statement, 1, path);
  const chunk = (await duckdb.fetch_chunk(await duckdb.execute_prepared(statement)))!;
  return JSON.parse(Buffer.concat(vectorOf(chunk, 0, TEXT_BYTES).longTexts).toString());
}

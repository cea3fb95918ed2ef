// AssemblyScript. It writes columns, laid out as DuckDB lays them out, as lines of JSON. src/input/parquet/row-writer.ts
// provides the memory and fills it. A function that writes takes the address to write at, and returns the one after.

import { putJson } from './json';
import { putDouble, putInteger } from './numbers';
import { copy, putAscii, putString } from './texts';
import { putTimestamp } from './timestamps';

/** The compiler's own data ends here. */
export const FREE: usize = __heap_base;

// The kinds of column.
export const BOOLEAN: i32 = 0;
export const INTEGER: i32 = 1;
export const DOUBLE: i32 = 2;
export const LOCAL_MICROS: i32 = 3;
export const LOCAL_NANOS: i32 = 4;
export const UTC_MICROS: i32 = 5;
export const TEXT: i32 = 6;
/** A text that is JSON already. */
export const JSON_TEXT: i32 = 7;

@unmanaged
class Column {
  kind!: i32;
  /** What comes before each value: a brace or a comma, the name and a colon. */
  key!: usize;
  keyBytes!: usize;
  /** A bit for each row, which is set unless it is null. */
  validity!: usize;
  values!: usize;
  /** A text is 16 bytes among the values: its length, and itself if that is at most 12. The longer lie here, in order. */
  nextLongText!: usize;
}

/** Where the last row that `writeRows` wrote begins and ends. */
export let lastRow: usize = 0;
export let end: usize = 0;

/**
 * Writes from row `first` on, until there are no more or the text has passed `limit`, and returns the next row. It may read
 * and spoil 16 bytes beyond what it needs.
 */
export function writeRows(columns: usize, count: usize, first: usize, rows: usize, start: usize, limit: usize): usize {
  const columnsEnd = columns + count * offsetof<Column>();
  let to = start;
  let row = first;
  for (; row < rows && to <= limit; row++) {
    lastRow = to;
    for (let at = columns; at < columnsEnd; at += offsetof<Column>()) {
      const column = changetype<Column>(at);
      to = copy(to, column.key, column.keyBytes);
      const isNull = ((load<u8>(column.validity + (row >> 3)) >> ((row & 7) as u8)) & 1) === 0;
      to = isNull ? putAscii(to, 'null') : putValue(to, column, row);
    }
    store<u16>(to, 0x0a7d); // A brace and a newline.
    to += 2;
  }
  end = to;
  return row;
}

function putValue(to: usize, column: Column, row: usize): usize {
  const kind = column.kind;
  if (kind >= TEXT) return putText(to, column, row);
  if (kind === BOOLEAN) return putAscii(to, load<u8>(column.values + row) ? 'true' : 'false');
  const value = load<i64>(column.values + (row << 3));
  if (kind === INTEGER) return putInteger(to, value);
  if (kind === DOUBLE) return putDouble(to, reinterpret<f64>(value));
  return putTimestamp(to, value, kind === LOCAL_NANOS, kind === UTC_MICROS);
}

function putText(to: usize, column: Column, row: usize): usize {
  const entry = column.values + (row << 4);
  const length = load<u32>(entry) as usize;
  let text = entry + 4;
  if (length > 12) {
    text = column.nextLongText;
    column.nextLongText += length;
  }
  return column.kind === TEXT ? putString(to, text, length) : putJson(to, text, length);
}

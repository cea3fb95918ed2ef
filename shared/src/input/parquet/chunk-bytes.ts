import duckdb, { type DataChunk } from '@duckdb/node-bindings';

// DuckDB's C interface gives a text as 16 bytes: its length, and then the text if that is short, or else its address.
const TEXT_BYTES = 16;
const INLINE_AT = 4;
const INLINE_BYTES_MAX = 12;
const ADDRESS_AT = 8;
/** The rows of one chunk may repeat a long value, and a piece must still fit a string. */
const PIECE_BYTES_ENOUGH = 2 ** 20;

/**
 * The texts in a chunk's first column, which has no nulls, in pieces of whole texts. Texts that lie one behind another in
 * DuckDB's memory, as most do, are copied together. One call for each would cost more than all the rest of reading.
 */
export function* chunkBytes(chunk: DataChunk): Generator<Buffer> {
  const rowCount = duckdb.data_chunk_get_size(chunk);
  const data = duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk, 0), rowCount * TEXT_BYTES);
  const view = new DataView(data.buffer, data.byteOffset, data.byteLength);
  const lengthAt = (at: number): number => view.getUint32(at, true);
  // An address is compared in two halves, since a BigInt is slow.
  const half = (at: number, which: 0 | 4): number => view.getUint32(at + ADDRESS_AT + which, true);
  const follows = (at: number, before = at - TEXT_BYTES): boolean =>
    lengthAt(at) > INLINE_BYTES_MAX &&
    half(at, 0) === half(before, 0) + lengthAt(before) &&
    half(at, 4) === half(before, 4);

  for (let at = 0; at < data.length; ) {
    const first = at;
    let length = lengthAt(first);
    at += TEXT_BYTES;
    if (length <= INLINE_BYTES_MAX) {
      yield Buffer.from(data.subarray(first + INLINE_AT, first + INLINE_AT + length));
      continue;
    }
    for (; at < data.length && length < PIECE_BYTES_ENOUGH && follows(at); at += TEXT_BYTES) length += lengthAt(at);
    yield Buffer.from(
      duckdb.get_data_from_pointer(data.buffer as ArrayBuffer, data.byteOffset + first + ADDRESS_AT, length),
    );
  }
}

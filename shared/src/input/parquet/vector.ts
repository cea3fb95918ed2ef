import duckdb, { type DataChunk } from '@duckdb/node-bindings';

// DuckDB's C interface gives a text as 16 bytes: its length, and then the text if that is short, or else its address.
export const TEXT_BYTES = 16;
const INLINE_BYTES_MAX = 12;
const ADDRESS_AT = 8;

/** One column of a chunk, as it lies in DuckDB's memory. It holds only while the chunk is referred to. */
export interface Vector {
  /** A bit for each row, which is set unless it is null. */
  readonly validity: Uint8Array;
  readonly values: Uint8Array;
  /** The texts that do not fit among the values, in order. */
  readonly longTexts: readonly Uint8Array[];
  /** No text is longer. */
  readonly textBytesMax: number;
}

export function vectorOf(chunk: DataChunk, column: number, valueBytes: number): Vector {
  const rows = duckdb.data_chunk_get_size(chunk);
  const vector = duckdb.data_chunk_get_vector(chunk, column);
  const validityBytes = Math.ceil(rows / 64) * 8;
  const validity = duckdb.vector_get_validity(vector, validityBytes) ?? Buffer.alloc(validityBytes, 0xff);
  const values = duckdb.vector_get_data(vector, rows * valueBytes);
  const texts = valueBytes === TEXT_BYTES ? fetchLongTexts(values, validity) : { longTexts: [], textBytesMax: 0 };
  return { validity, values, ...texts };
}

/** Texts that lie one behind another, as most do, are fetched together. A call for each would cost more than all the rest. */
function fetchLongTexts(values: Uint8Array, validity: Uint8Array): Pick<Vector, 'longTexts' | 'textBytesMax'> {
  const words = new Uint32Array(values.buffer, values.byteOffset, values.length / 4);
  const runs: { readonly first: number; bytes: number }[] = [];
  let textBytesMax = INLINE_BYTES_MAX;
  for (let word = 0; word < words.length; word += 4) {
    const length = words[word]!;
    const row = word >> 2;
    if (length <= INLINE_BYTES_MAX || (validity[row >> 3]! & (1 << (row & 7))) === 0) continue;
    if (length > textBytesMax) textBytesMax = length;
    const run = runs[runs.length - 1];
    // An address is compared in two halves, since a BigInt is slow.
    if (run && words[word + 2] === words[run.first + 2]! + run.bytes && words[word + 3] === words[run.first + 3])
      run.bytes += length;
    else runs.push({ first: word, bytes: length });
  }
  const longTexts = runs.map(({ first, bytes }) =>
    duckdb.get_data_from_pointer(values.buffer as ArrayBuffer, values.byteOffset + 4 * first + ADDRESS_AT, bytes),
  );
  return { longTexts, textBytesMax };
}

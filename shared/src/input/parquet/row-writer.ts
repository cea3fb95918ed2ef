import duckdb, { type DataChunk } from '@duckdb/node-bindings';
import { builtModule, exportsOf, fixedMemory, type WasmMemory } from '../../memory/wasm.ts';
import { batchOf, oversized } from '../batches.ts';
import type { Batch, Unread } from '../input.ts';
import { TEXT_BYTES, vectorOf } from './vector.ts';

/** The bytes that a value of each kind takes in DuckDB. */
const VALUE_BYTES = {
  BOOLEAN: 1,
  INTEGER: 8,
  DOUBLE: 8,
  LOCAL_MICROS: 8,
  LOCAL_NANOS: 8,
  UTC_MICROS: 8,
  TEXT: TEXT_BYTES,
  JSON_TEXT: TEXT_BYTES,
};
/** Of the JSON of a value that is no text, with what the module may spoil behind it. */
const JSON_BYTES_MAX = 64;
const ESCAPE_BYTES_MAX = 6;
/** Of the module's class `Column`. */
const COLUMN_WORDS = 6;

export type Kind = keyof typeof VALUE_BYTES;

export interface Limits {
  readonly batchBytes: number;
  /** Hears how much JSON there will be at least, and may throw. */
  readonly checkSize: (bytes: number) => void;
}

/** What row-writer/index.ts exports. The contracts are written there. */
interface WriterExports extends Record<Kind | 'FREE' | 'lastRow' | 'end', { readonly value: number }> {
  readonly memory: WasmMemory;
  writeRows(columns: number, count: number, first: number, rows: number, start: number, limit: number): number;
}

const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);
const bytesOf = (parts: readonly Uint8Array[]): number => sum(parts.map(({ length }) => length));

const instantiate = (bytes: number): WriterExports =>
  exportsOf(builtModule('row-writer'), { env: { memory: fixedMemory(bytes) } });

/**
 * Writes DuckDB's chunks as batches of NDJSON, at a fraction of the cost of its own `to_json`. The module's memory holds the
 * batch in the making, then room for the row that overfills it, and then the chunk.
 */
export class RowWriter {
  readonly #columns: readonly { readonly key: Buffer; readonly kind: Kind }[];
  readonly #batchBytes: number;
  readonly #checkSize: Limits['checkSize'];
  #module = instantiate(1);
  readonly #start = this.#module.FREE.value;
  #heldBytes = 0;
  #writtenBytes = 0;
  #rowsWritten = 0;
  #rowsBeforeHeld = 0;

  constructor(columns: readonly { readonly name: string; readonly kind: Kind }[], limits: Limits) {
    this.#batchBytes = limits.batchBytes;
    this.#checkSize = limits.checkSize;
    this.#columns = columns.map(({ name, kind }, index) => ({
      key: Buffer.from(`${index === 0 ? '{' : ','}${JSON.stringify(name)}:`),
      kind,
    }));
  }

  /** The batches that the chunk completes, and its rows that fit none. */
  *add(chunk: DataChunk): Generator<Batch | Unread> {
    const table = this.#copyIn(chunk);
    const rows = duckdb.data_chunk_get_size(chunk);
    const { writeRows, lastRow, end } = this.#module;
    for (let row = 0; row < rows; ) {
      const from = this.#start + this.#heldBytes;
      const next = writeRows(table, this.#columns.length, row, rows, from, this.#start + this.#batchBytes);
      this.#rowsWritten += next - row;
      this.#writtenBytes += (end.value >>> 0) - from;
      this.#checkSize(this.#writtenBytes);
      this.#heldBytes = (end.value >>> 0) - this.#start;
      row = next;
      if (this.#heldBytes > this.#batchBytes) yield* this.#cut(lastRow.value - this.#start);
    }
  }

  *flush(): Generator<Batch> {
    if (this.#heldBytes > 0) yield batchOf(Buffer.from(this.#held()), this.#rowsBeforeHeld);
  }

  #held(): Uint8Array {
    return new Uint8Array(this.#module.memory.buffer, this.#start, this.#heldBytes);
  }

  /** The last row begins the next batch, if it fits one. */
  *#cut(lastRowAt: number): Generator<Batch | Unread> {
    const held = this.#held();
    if (lastRowAt > 0) yield batchOf(Buffer.from(held.subarray(0, lastRowAt)), this.#rowsBeforeHeld);
    const fits = held.length - lastRowAt <= this.#batchBytes;
    if (fits) held.copyWithin(0, lastRowAt);
    else yield oversized(this.#rowsWritten, this.#batchBytes);
    this.#heldBytes = fits ? held.length - lastRowAt : 0;
    this.#rowsBeforeHeld = fits ? this.#rowsWritten - 1 : this.#rowsWritten;
  }

  /** Returns the address of the table of columns. */
  #copyIn(chunk: DataChunk): number {
    const columns = this.#columns.map(({ key, kind }, index) => ({
      key,
      kind,
      ...vectorOf(chunk, index, VALUE_BYTES[kind]),
    }));
    this.#checkSize(this.#writtenBytes + bytesOf(columns.flatMap(({ longTexts }) => longTexts)));
    const rowBytesMax = sum(
      columns.map(({ key, textBytesMax }) => key.length + JSON_BYTES_MAX + ESCAPE_BYTES_MAX * textBytesMax),
    );
    const tableAt = 4 * Math.ceil((this.#start + this.#batchBytes + rowBytesMax) / 4);
    let free = tableAt + 4 * COLUMN_WORDS * columns.length;
    const parts = columns.flatMap(({ key, validity, values, longTexts }) => [key, validity, values, ...longTexts]);
    this.#makeRoom(free + bytesOf(parts) + JSON_BYTES_MAX);

    const { buffer } = this.#module.memory;
    const [bytes, table] = [new Uint8Array(buffer), new Uint32Array(buffer, tableAt)];
    const place = (...parts: readonly Uint8Array[]): number => {
      const start = free;
      for (const part of parts) {
        bytes.set(part, free);
        free += part.length;
      }
      return start;
    };
    for (const [index, { key, kind, validity, values, longTexts }] of columns.entries()) {
      const words = [
        this.#module[kind].value,
        place(key),
        key.length,
        place(validity),
        place(values),
        place(...longTexts),
      ];
      table.set(words, COLUMN_WORDS * index);
    }
    return tableAt;
  }

  #makeRoom(bytes: number): void {
    if (bytes <= this.#module.memory.buffer.byteLength) return;
    const held = this.#held();
    this.#module = instantiate(1.5 * bytes);
    this.#held().set(held);
  }
}

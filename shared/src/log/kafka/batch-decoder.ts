import { crc32c } from '@node-rs/crc32';
import { BatchBuilder } from '../batch-builder.ts';
import { LogError, type RecordBatch } from '../log.ts';
import { AT, MAGIC } from './batch-layout.ts';
import type { Decompress } from './codecs.ts';
import type { AbortedTransaction, Fetched } from './fetch.ts';
import { type BatchHeader, RecordWalker } from './record-walker.ts';

const CODEC_BITS = 0x07;
const LOG_APPEND_TIME = 0x08;
const TRANSACTIONAL = 0x10;
const CONTROL = 0x20;
/** A read stops after the batch that takes it past this size. What is left is fetched again. */
const UNPACKED_BYTES_ENOUGH = 16 * 1024 * 1024;

/** Turns a partition's fetched bytes into columns. Values stay where they are unless some batch is compressed. */
export class BatchDecoder {
  readonly #batch = new BatchBuilder();
  #unpacked = Buffer.alloc(0);
  #unpackedBytes = 0;

  async decode({ batches, aborted, endOffset }: Fetched, fromOffset: number): Promise<RecordBatch> {
    const spans = wholeBatches(batches);
    if (spans.length === 0 && batches.length > 0) {
      throw new LogError('unavailable', `Kafka sent no whole batch for offset ${fromOffset}. Check the broker's log.`);
    }
    const inPlace = spans.every(({ start }) => (batches[start + AT.attributes + 1]! & CODEC_BITS) === 0);
    // The codecs are native code and WebAssembly, which a topic without compression need never load.
    const decompress = inPlace ? undefined : await (await import('./codecs.ts')).loadCodecs();
    this.#batch.truncate(0);
    this.#unpackedBytes = 0;
    const transactions = new Transactions(aborted);
    let nextOffset = fromOffset;
    for (const { start, end } of spans) {
      if (this.#unpackedBytes >= UNPACKED_BYTES_ENOUGH && nextOffset > fromOffset) break;
      const bytes = batches.subarray(start, end);
      const countBefore = this.#batch.count;
      let header: BatchHeader | undefined;
      try {
        header = checkedHeader(bytes);
        if (transactions.isVisible(bytes, header) && header.count > 0) {
          if (decompress) this.#unpackAndWalk(bytes, header, nextOffset, decompress);
          else new RecordWalker(batches, start + AT.records).walk(end, header, nextOffset, this.#batch);
        }
        nextOffset = Math.max(nextOffset, header.lastOffset + 1);
      } catch (error) {
        this.#batch.truncate(countBefore);
        nextOffset = this.#reportUnreadable(bytes, header, nextOffset, (error as Error).message);
      }
    }
    // A damaged batch may end before the offset as far as can be told, though the broker sent it for that offset.
    if (spans.length > 0) nextOffset = Math.max(nextOffset, fromOffset + 1);
    return this.#batch.build(inPlace ? batches : this.#unpacked, nextOffset, endOffset);
  }

  #unpackAndWalk(bytes: Buffer, header: BatchHeader, fromOffset: number, decompress: Decompress): void {
    const codec = bytes.readInt16BE(AT.attributes) & CODEC_BITS;
    const records = codec === 0 ? bytes.subarray(AT.records) : decompress(codec, bytes.subarray(AT.records));
    const start = this.#unpackedBytes;
    this.#unpackedBytes += records.length;
    if (this.#unpackedBytes > this.#unpacked.length) {
      const larger = Buffer.allocUnsafeSlow(Math.ceil(this.#unpackedBytes * 1.5));
      this.#unpacked.copy(larger, 0, 0, start);
      this.#unpacked = larger;
    }
    this.#unpacked.set(records, start);
    new RecordWalker(this.#unpacked, start).walk(this.#unpackedBytes, header, fromOffset, this.#batch);
  }

  /** One entry at the batch's first offset, so that every reader reports the same. Returns where to go on. */
  #reportUnreadable(bytes: Buffer, header: BatchHeader | undefined, fromOffset: number, reason: string): number {
    const baseOffset = int64At(bytes, AT.baseOffset);
    const lastOffset = header?.lastOffset ?? baseOffset + provenOffsetDelta(bytes);
    if (baseOffset >= fromOffset) {
      const index = this.#batch.add(0, 0, baseOffset, 0);
      this.#batch.unreadable.set(
        index,
        `The batch at offsets ${baseOffset} to ${lastOffset} is unreadable: ${reason}.`,
      );
    }
    return Math.max(fromOffset, lastOffset + 1);
  }
}

/** Follows which producers are inside an aborted transaction. It must see a fetch's batches in order. */
class Transactions {
  readonly #upcoming: AbortedTransaction[];
  readonly #aborting = new Set<bigint>();

  constructor(aborted: readonly AbortedTransaction[]) {
    this.#upcoming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  }

  isVisible(bytes: Buffer, { lastOffset }: BatchHeader): boolean {
    const attributes = bytes.readInt16BE(AT.attributes);
    if ((attributes & (TRANSACTIONAL | CONTROL)) === 0) return true;
    while (this.#upcoming.length > 0 && this.#upcoming.at(-1)!.firstOffset <= lastOffset) {
      this.#aborting.add(this.#upcoming.pop()!.producerId);
    }
    const producerId = bytes.readBigInt64BE(AT.producerId);
    if ((attributes & CONTROL) === 0) return !this.#aborting.has(producerId);
    this.#aborting.delete(producerId);
    return false;
  }
}

function wholeBatches(bytes: Buffer): { start: number; end: number }[] {
  const spans = [];
  for (let start = 0; start + AT.afterLength <= bytes.length; ) {
    const end = start + AT.afterLength + bytes.readUInt32BE(start + AT.length);
    if (end > bytes.length || end <= start + AT.magic) break;
    spans.push({ start, end });
    start = end;
  }
  return spans;
}

function checkedHeader(bytes: Buffer): BatchHeader {
  if (bytes[AT.magic] !== MAGIC) throw new Error(`it has message format ${bytes[AT.magic]}, and only ${MAGIC} is read`);
  if (bytes.length < AT.records || bytes.readUInt32BE(AT.checksum) !== crc32c(bytes.subarray(AT.attributes))) {
    throw new Error('it fails its checksum');
  }
  const baseOffset = int64At(bytes, AT.baseOffset);
  return {
    baseOffset,
    lastOffset: baseOffset + bytes.readInt32BE(AT.lastOffsetDelta),
    count: bytes.readInt32BE(AT.count),
    baseTimestampMs: int64At(bytes, AT.baseTimestamp),
    appendTimeMs: bytes.readInt16BE(AT.attributes) & LOG_APPEND_TIME ? int64At(bytes, AT.maxTimestamp) : undefined,
  };
}

/** A damaged header's span is believed only if its count agrees, because too long a span would skip good records. */
function provenOffsetDelta(bytes: Buffer): number {
  if (bytes[AT.magic] !== MAGIC || bytes.length < AT.records) return 0;
  const delta = bytes.readInt32BE(AT.lastOffsetDelta);
  return delta >= 0 && delta === bytes.readInt32BE(AT.count) - 1 ? delta : 0;
}

function int64At(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

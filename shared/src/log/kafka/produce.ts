import { crc32c } from '@node-rs/crc32';
import { LogError, type LogRecord } from '../log.ts';
import { AT, MAGIC } from './batch-layout.ts';
import { type BrokerApi, checkErrorCode } from './kafkajs-internals.ts';
import { bytesOf, int, int64, signedVarint, WireReader } from './wire.ts';

const ALL_REPLICAS = -1;

/** Writes the records as one batch, and resolves once every replica in sync has it. */
export async function produceBatch(
  broker: BrokerApi,
  topic: string,
  partition: number,
  records: readonly LogRecord[],
  limitMs: number,
): Promise<void> {
  const name = Buffer.from(topic);
  const batch = batchOf(records);
  const head = Buffer.concat([
    int(2, -1), // transactional id: none
    int(2, ALL_REPLICAS),
    int(4, Math.ceil(limitMs)),
    int(4, 1), // topic count
    int(2, name.length),
    name,
    int(4, 1), // partition count
    int(4, partition),
    int(4, bytesOf(batch)),
  ]);
  const request = { apiName: 'Produce', apiKey: 0, apiVersion: 7, body: [head, ...batch] };
  if (!broker.offers(request)) {
    throw new LogError('unavailable', 'The broker does not offer version 7 of Produce. Use Kafka 2.1 or later.');
  }
  const reply = new WireReader(await broker.sendRaw(request));
  reply.int32(); // topic count
  reply.take(reply.int16()); // topic
  reply.int32(); // partition count
  reply.int32(); // partition
  checkErrorCode(reply.int16());
}

/** In parts, so that no value is copied. */
function batchOf(records: readonly LogRecord[]): Uint8Array[] {
  const timesMs = records.map(({ timestampMs }) => Math.trunc(timestampMs));
  const parts = records.flatMap((record, index) => recordOf(record, index, timesMs[index]! - timesMs[0]!));
  // The leader's epoch, and the producer's id, epoch and sequence, are all -1 for none.
  const header = Buffer.alloc(AT.records, -1);
  header.set(int64(0), AT.baseOffset);
  header.writeInt32BE(AT.records - AT.afterLength + bytesOf(parts), AT.length);
  header.writeInt8(MAGIC, AT.magic);
  header.writeInt16BE(0, AT.attributes);
  header.writeInt32BE(records.length - 1, AT.lastOffsetDelta);
  header.set(int64(timesMs[0]!), AT.baseTimestamp);
  header.set(int64(timesMs.reduce((a, b) => Math.max(a, b))), AT.maxTimestamp);
  header.writeInt32BE(records.length, AT.count);
  const checksum = parts.reduce((sum, part) => crc32c(part, sum), crc32c(header.subarray(AT.attributes)));
  header.writeUInt32BE(checksum, AT.checksum);
  return [header, ...parts];
}

function recordOf({ value, headers = {} }: LogRecord, offsetDelta: number, timeDeltaMs: number): Uint8Array[] {
  const texts = Object.entries(headers).flatMap((pair) => pair.map((text) => Buffer.from(text)));
  // The attributes come first, and a key of -1 bytes is none.
  const head = [0, timeDeltaMs, offsetDelta, -1, value.length].map(signedVarint);
  const tail = [signedVarint(texts.length / 2), ...texts.flatMap((text) => [signedVarint(text.length), text])];
  const length = signedVarint(bytesOf(head) + value.length + bytesOf(tail));
  return [Buffer.concat([length, ...head]), value, Buffer.concat(tail)];
}

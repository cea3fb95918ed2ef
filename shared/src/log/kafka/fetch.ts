import { LogError } from '../log.ts';
import { type BrokerApi, checkErrorCode, type RawRequest } from './kafkajs-internals.ts';
import { int, int64, WireReader } from './wire.ts';

export const READ_COMMITTED = 1;

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

export interface Fetched {
  /** Record batches as the broker stores them. The first may start before the offset, and the last may be cut off. */
  readonly batches: Buffer;
  readonly aborted: readonly AbortedTransaction[];
  /** The last stable offset: no transaction before it is open. */
  readonly endOffset: number;
}

export interface Fetch {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly waitMs: number;
  /** A broker sends the first batch whole even if it is larger. */
  readonly bytesMax: number;
}

export async function fetchBatches(broker: BrokerApi, fetch: Fetch): Promise<Fetched> {
  const request = fetchRequest(fetch);
  if (!broker.offers(request)) {
    throw new LogError('unavailable', 'The broker does not offer version 10 of Fetch. Use Kafka 2.1 or later.');
  }
  const reply = new WireReader(await broker.sendRaw(request));
  const throttleMs = reply.int32();
  checkErrorCode(reply.int16());
  reply.int32(); // session id
  if (reply.int32() === 0) throw new Error(`the broker's quota holds this client back for ${throttleMs} ms`);
  reply.take(reply.int16()); // topic
  reply.int32(); // partition count
  reply.int32(); // partition
  checkErrorCode(reply.int16());
  reply.int64(); // high watermark
  const endOffset = Number(reply.int64());
  reply.int64(); // log start offset
  const aborted: AbortedTransaction[] = [];
  for (let left = reply.int32(); left > 0; left--) {
    aborted.push({ producerId: reply.int64(), firstOffset: Number(reply.int64()) });
  }
  return { batches: reply.take(Math.max(0, reply.int32())), aborted, endOffset };
}

/** Version 10 is the first that may be answered with ZSTD. */
function fetchRequest({ topic, partition, offset, waitMs, bytesMax }: Fetch): RawRequest {
  const name = Buffer.from(topic);
  const body = Buffer.concat([
    int(4, -1), // replica id: a consumer
    int(4, Math.ceil(waitMs)),
    int(4, 1), // bytes that end the wait
    int(4, bytesMax),
    int(1, READ_COMMITTED),
    int(4, 0), // session id and
    int(4, -1), // session epoch: no session
    int(4, 1), // topic count
    int(2, name.length),
    name,
    int(4, 1), // partition count
    int(4, partition),
    int(4, -1), // leader epoch: any
    int64(offset),
    int64(-1), // log start offset: for followers only
    int(4, bytesMax),
    int(4, 0), // topics to forget
  ]);
  return { apiName: 'Fetch', apiKey: 1, apiVersion: 10, body: [body] };
}

import { BatchBuilder } from '../batch-builder.ts';
import { LogError, type PartitionReader, type RecordBatch } from '../log.ts';
import { BatchDecoder } from './batch-decoder.ts';
import type { KafkaSettings } from './client.ts';
import type { Cluster } from './cluster.ts';
import { persist, rootCause } from './deadline.ts';
import { fetchBatches } from './fetch.ts';
import { LeaderConnection } from './leader-connection.ts';

/** Readers share this out, since each fetch has a price in CPU, and each reader keeps a buffer of its size. */
const SHARED_FETCH_BYTES = 32 * 2 ** 20;
const FETCH_BYTES_MIN = 2 * 2 ** 20;
const FETCH_BYTES_MAX = 4 * 2 ** 20;

/** Has a connection of its own: a broker answers a connection's requests in order, so a long poll blocks the rest. */
export class KafkaReader implements PartitionReader {
  readonly #settings: KafkaSettings;
  readonly #cluster: Cluster;
  readonly #topic: string;
  readonly #partition: number;
  readonly #open: Set<PartitionReader>;
  readonly #decoder = new BatchDecoder();
  readonly #stop = new AbortController();
  readonly #leader: LeaderConnection;
  #endOffset = 0;

  /** It is among the `open` readers until it is closed. */
  constructor(settings: KafkaSettings, cluster: Cluster, topic: string, partition: number, open: Set<PartitionReader>) {
    this.#settings = settings;
    this.#cluster = cluster;
    this.#topic = topic;
    this.#partition = partition;
    this.#open = open.add(this);
    this.#leader = new LeaderConnection({ ...settings, reusesReplies: true }, cluster, topic, partition);
  }

  async read(offset: number, waitMs: number): Promise<RecordBatch> {
    if (!Number.isSafeInteger(offset) || offset < 0) throw this.#outOfRange(offset);
    const wasOpen = !this.#stop.signal.aborted;
    try {
      const batch = await this.#read(offset, waitMs);
      // Damage in transit must not cost records that are sound on the broker, so it takes two readings.
      return batch.unreadable.size === 0 ? batch : await this.#read(offset, 0);
    } catch (error) {
      if (wasOpen && this.#stop.signal.aborted)
        return new BatchBuilder().empty(offset, Math.max(offset, this.#endOffset));
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#leader.close();
    this.#open.delete(this);
  }

  async #read(offset: number, waitMs: number): Promise<RecordBatch> {
    const { deadlineMs } = this.#settings;
    const action = `read partition ${this.#partition} of the Kafka topic "${this.#topic}"`;
    const share = Math.floor(SHARED_FETCH_BYTES / this.#open.size);
    const bytesMax = Math.min(Math.max(share, FETCH_BYTES_MIN), FETCH_BYTES_MAX);
    const fetched = await persist(action, waitMs + deadlineMs, this.#stop.signal, async (remainingMs) => {
      const pollMs = Math.max(0, remainingMs - deadlineMs);
      try {
        return await this.#leader.call(remainingMs, (broker) =>
          fetchBatches(broker, { topic: this.#topic, partition: this.#partition, offset, waitMs: pollMs, bytesMax }),
        );
      } catch (error) {
        if (rootCause(error).type === 'OFFSET_OUT_OF_RANGE') await this.#checkHeld(offset);
        throw error;
      }
    });
    this.#endOffset = fetched.endOffset;
    // Outside the attempt, because one that outlived its deadline would overwrite the columns of a later read.
    return this.#decoder.decode(fetched, offset);
  }

  /** A broker can call an offset out of range while the partition moves away from it, so the leader is asked again. */
  async #checkHeld(offset: number): Promise<void> {
    const bounds = (await this.#cluster.bounds(this.#topic))[this.#partition];
    if (bounds && (offset < bounds.start || offset > bounds.end)) throw this.#outOfRange(offset);
  }

  #outOfRange(offset: number): LogError {
    return new LogError(
      'offset_out_of_range',
      `Partition ${this.#partition} of the Kafka topic "${this.#topic}" does not hold offset ${offset}.`,
    );
  }
}

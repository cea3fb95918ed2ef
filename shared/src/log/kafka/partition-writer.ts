import { AppendQueue, STORED_RECORD_BYTES_MAX } from '../append-queue.ts';
import { LogError, type LogRecord } from '../log.ts';
import type { KafkaSettings } from './client.ts';
import type { Cluster } from './cluster.ts';
import { persist, rootCause } from './deadline.ts';
import { LeaderConnection } from './leader-connection.ts';
import { produceBatch } from './produce.ts';

const TOO_LARGE = new Set<string | undefined>(['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE']);

/**
 * Writes one partition, with one request in flight. kafkajs's producer is not used: it can lose records and still
 * resolve, and it copies each value several times and works out the checksum in JavaScript.
 */
export class PartitionWriter {
  readonly #leader: LeaderConnection;
  readonly #queue: AppendQueue;

  constructor(settings: KafkaSettings, cluster: Cluster, topic: string, partition: number, stop: AbortSignal) {
    const place = `partition ${partition} of the Kafka topic "${topic}"`;
    const send = async (records: readonly LogRecord[], limitMs: number): Promise<void> => {
      try {
        await this.#leader.call(limitMs, (broker) => produceBatch(broker, topic, partition, records, limitMs));
      } catch (error) {
        if (!TOO_LARGE.has(rootCause(error).type)) throw error;
        const message = `A record is too large for ${place}. Raise the topic's max.message.bytes.`;
        throw new LogError('too_large', message, { cause: error });
      }
    };
    this.#leader = new LeaderConnection(settings, cluster, topic, partition);
    this.#queue = new AppendQueue(place, STORED_RECORD_BYTES_MAX, (records) =>
      persist(`write to ${place}`, settings.deadlineMs, stop, (remainingMs) => send(records, remainingMs)),
    );
  }

  append(records: readonly LogRecord[]): Promise<void> {
    return this.#queue.append(records);
  }

  async close(): Promise<void> {
    await this.#queue.settled();
    this.#leader.close();
  }
}

import kafkajs, { type Producer } from 'kafkajs';
import { AppendQueue, STORED_RECORD_BYTES_MAX } from '../append-queue.ts';
import { LogError, type LogRecord } from '../log.ts';
import { Client, type KafkaSettings } from './client.ts';
import { persist, rootCause, within } from './deadline.ts';

const ALL_REPLICAS = -1;
const TOO_LARGE = new Set<string | undefined>(['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE']);

interface Sender {
  readonly client: Client;
  readonly producer: Producer;
  readonly connected: Promise<void>;
}

/**
 * kafkajs can lose records, and still resolve, when a send spans partitions or overlaps another. So each partition has
 * a producer of its own, with one send in flight and no retries, and any fault ends that producer.
 */
export class PartitionWriter {
  readonly #settings: KafkaSettings;
  readonly #topic: string;
  readonly #partition: number;
  readonly #place: string;
  readonly #queue: AppendQueue;
  #current: Sender | undefined;
  #replacements = 0;

  constructor(settings: KafkaSettings, topic: string, partition: number, stop: AbortSignal) {
    this.#settings = settings;
    this.#topic = topic;
    this.#partition = partition;
    this.#place = `partition ${partition} of the Kafka topic "${topic}"`;
    this.#queue = new AppendQueue(this.#place, STORED_RECORD_BYTES_MAX, (records) =>
      persist(`write to ${this.#place}`, settings.deadlineMs, stop, (remainingMs) => this.#send(records, remainingMs)),
    );
  }

  append(records: readonly LogRecord[]): Promise<void> {
    return this.#queue.append(records);
  }

  async close(): Promise<void> {
    await this.#queue.settled();
    this.#current?.client.destroy();
  }

  async #send(records: readonly LogRecord[], limitMs: number): Promise<void> {
    const partition = this.#partition;
    // As text, because kafkajs replaces the number 0 with the present time.
    const messages = records.map(({ value, headers, timestampMs }) => ({
      partition,
      value,
      headers,
      timestamp: String(Math.trunc(timestampMs)),
    }));
    const { client, producer, connected } = this.#sender();
    try {
      const request = { topic: this.#topic, messages, acks: ALL_REPLICAS, timeout: Math.ceil(limitMs) };
      const receipts = await within(
        limitMs,
        connected.then(() => producer.send(request)),
      );
      // For a partition that it does not know, kafkajs sends nothing and resolves.
      if (!receipts.some((receipt) => receipt.partition === partition && receipt.errorCode === 0)) {
        throw new Error(`the topic has no partition ${partition}`);
      }
    } catch (error) {
      client.destroy();
      if (!TOO_LARGE.has(rootCause(error).type)) throw error;
      const message = `A record is too large for ${this.#place}. Raise the topic's max.message.bytes.`;
      throw new LogError('too_large', message, { cause: error });
    }
  }

  #sender(): Sender {
    if (this.#current?.client.destroyed === false) return this.#current;
    // kafkajs starts with the first broker, and without retries it would never reach the second.
    const { brokers } = this.#settings;
    const first = this.#replacements++ % brokers.length;
    const client = new Client(this.#settings, { brokers: [...brokers.slice(first), ...brokers.slice(0, first)] });
    const producer = client.kafka.producer({
      allowAutoTopicCreation: false,
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    });
    this.#current = { client, producer, connected: producer.connect() };
    return this.#current;
  }
}

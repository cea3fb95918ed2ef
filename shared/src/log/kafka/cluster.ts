import type { Bounds, Topic } from '../log.ts';
import { BrokerConnection } from './broker-connection.ts';
import type { KafkaSettings } from './client.ts';
import { rootCause } from './deadline.ts';
import { READ_COMMITTED } from './fetch.ts';
import type { Address, BrokerApi, Metadata } from './kafkajs-internals.ts';
import { fetchTopicId } from './topic-id.ts';

const EARLIEST = -2;
const LATEST = -1;
const BROKER_DEFAULT = -1;
const GROUP_COORDINATOR = 0;
/** The least that a broker answers only to those who have signed in. kafkajs would ask about every topic. */
const METADATA_OF_NO_TOPIC = { apiName: 'Metadata', apiKey: 3, apiVersion: 4, body: [Buffer.alloc(5)] };

/**
 * Questions to the cluster, each asked once and answered afresh. kafkajs's admin client is not used: it keeps asking
 * about every topic that it has ever seen, so one deleted topic fails all later calls.
 */
export class Cluster {
  readonly #settings: KafkaSettings;
  readonly #seeds: readonly Address[];
  readonly #connections = new Map<string, BrokerConnection>();
  #discovered: readonly Address[] = [];
  #turn = 0;
  #closed = false;

  constructor(settings: KafkaSettings) {
    this.#settings = settings;
    this.#seeds = settings.brokers.map(parseAddress);
    if (this.#seeds.length === 0) throw new Error('No Kafka broker is given. Name at least one, as HOST:PORT.');
  }

  async ping(): Promise<void> {
    await this.#askAny((broker) => broker.sendRaw(METADATA_OF_NO_TOPIC));
  }

  async ensureTopic(topic: string, partitions: number): Promise<Topic> {
    // Asking first spares those who may read a topic but not create one.
    const leaders = await this.leaders(topic).catch(async (error) => {
      if (rootCause(error).type !== 'UNKNOWN_TOPIC_OR_PARTITION') throw error;
      await this.#createTopic(topic, partitions);
      return this.leaders(topic);
    });
    return { partitions: leaders.length, id: await this.#askAny((broker) => fetchTopicId(broker, topic)) };
  }

  /** Indexed by partition. Partitions that share a leader share the object. */
  async leaders(topic: string): Promise<Address[]> {
    const { brokers, topicMetadata } = await this.#metadata([topic]);
    const partitions = topicMetadata[0]?.partitionMetadata ?? [];
    if (partitions.length === 0) throw new Error('the topic has no partitions yet');
    return partitions
      .toSorted((a, b) => a.partitionId - b.partitionId)
      .map(({ partitionId, leader }) => {
        const address = brokers.find(({ nodeId }) => nodeId === leader);
        if (!address) throw new Error(`partition ${partitionId} has no leader`);
        return address;
      });
  }

  async bounds(topic: string): Promise<Bounds[]> {
    const leaders = await this.leaders(topic);
    // In this order, so that no start can lie past its end.
    const starts = await this.#offsets(topic, leaders, EARLIEST);
    const ends = await this.#offsets(topic, leaders, LATEST);
    return leaders.map((_, partition) => ({ start: starts[partition]!, end: ends[partition]! }));
  }

  async committed(groupId: string, topic: string): Promise<number[]> {
    const partitions = (await this.leaders(topic)).map((_, partition) => ({ partition }));
    const { coordinator } = await this.#askAny((broker) =>
      broker.findGroupCoordinator({ groupId, coordinatorType: GROUP_COORDINATOR }),
    );
    const { responses } = await this.#ask(coordinator, (broker) =>
      broker.offsetFetch({ groupId, topics: [{ topic, partitions }] }),
    );
    const offsets = partitions.map(() => 0);
    for (const { partition, offset } of responses[0]!.partitions) offsets[partition] = Math.max(0, Number(offset));
    return offsets;
  }

  close(): void {
    this.#closed = true;
    for (const connection of this.#connections.values()) connection.close();
  }

  async #offsets(topic: string, leaders: readonly Address[], timestamp: number): Promise<number[]> {
    const offsets: number[] = [];
    const askLeader = async (leader: Address): Promise<void> => {
      const partitions = leaders.flatMap((each, partition) => (each === leader ? [{ partition, timestamp }] : []));
      const { responses } = await this.#ask(leader, (broker) =>
        broker.listOffsets({ isolationLevel: READ_COMMITTED, topics: [{ topic, partitions }] }),
      );
      for (const { partition, offset } of responses[0]!.partitions) offsets[partition] = Number(offset);
    };
    await Promise.all([...new Set(leaders)].map(askLeader));
    return offsets;
  }

  async #createTopic(topic: string, numPartitions: number): Promise<void> {
    const topics = [{ topic, numPartitions, replicationFactor: BROKER_DEFAULT }];
    const create = (broker: BrokerApi): Promise<unknown> =>
      broker.createTopics({ topics, timeout: this.#settings.deadlineMs }).catch((error) => {
        if (rootCause(error).type !== 'TOPIC_ALREADY_EXISTS') throw error;
      });
    await this.#askAny(create).catch(async (error) => {
      // Only the brokers of a ZooKeeper cluster do not pass the request on.
      if (rootCause(error).type !== 'NOT_CONTROLLER') throw error;
      const { brokers, controllerId } = await this.#metadata([]);
      const controller = brokers.find(({ nodeId }) => nodeId === controllerId);
      if (!controller) throw error;
      await this.#ask(controller, create);
    });
  }

  async #metadata(topics: string[]): Promise<Metadata> {
    const metadata = await this.#askAny((broker) => broker.metadata(topics));
    this.#discovered = metadata.brokers;
    return metadata;
  }

  /** Stays with one broker until it fails. */
  async #askAny<Reply>(request: (broker: BrokerApi) => Promise<Reply>): Promise<Reply> {
    const addresses = [...this.#seeds, ...this.#discovered];
    const turn = this.#turn;
    try {
      return await this.#ask(addresses[turn % addresses.length]!, request);
    } catch (error) {
      if (rootCause(error).type === undefined && turn === this.#turn) this.#turn++;
      throw error;
    }
  }

  async #ask<Reply>(address: Address, request: (broker: BrokerApi) => Promise<Reply>): Promise<Reply> {
    if (this.#closed) throw new Error('the log is closed');
    for (const [key, connection] of this.#connections) if (connection.closed) this.#connections.delete(key);
    const key = `${address.host}:${address.port}`;
    const connection = this.#connections.get(key) ?? new BrokerConnection(this.#settings, address);
    this.#connections.set(key, connection);
    // Half, so that a silent broker leaves time to ask another.
    return connection.call(this.#settings.deadlineMs / 2, request);
  }
}

function parseAddress(broker: string): Address {
  const [, host, port] = /^([^:\s]+):(\d{1,5})$/.exec(broker) ?? [];
  if (!host || Number(port) > 65_535) {
    throw new Error(`"${broker}" is not the address of a Kafka broker. Write HOST:PORT, such as localhost:9092.`);
  }
  return { host, port: Number(port) };
}

// Everything that depends on kafkajs's private modules is here, and is why its version is pinned.
/// <reference path="./kafkajs-modules.d.ts" />
import Broker from 'kafkajs/src/broker/index.js';
import Connection from 'kafkajs/src/network/connection.js';
import ConnectionPool from 'kafkajs/src/network/connectionPool.js';
import RequestQueue from 'kafkajs/src/network/requestQueue/index.js';
import errors from 'kafkajs/src/protocol/error.js';
import type { Client } from './client.ts';
import { bytesOf, int } from './wire.ts';

// Left alone, every connection re-arms this timer for ever with a negative delay, whether or not a request waits.
const scheduleCheck = RequestQueue.prototype.scheduleCheckPendingRequests;
RequestQueue.prototype.scheduleCheckPendingRequests = function (this: { pending: unknown[] }): void {
  if (this.pending.length > 0) scheduleCheck.call(this);
};

// It keeps the empty rest of the last reply, and so would copy the next one even if that came in one piece.
const processData = Connection.prototype.processData;
Connection.prototype.processData = function (this: { chunks: Buffer[]; bytesBuffered: number }, data: Buffer): void {
  if (this.bytesBuffered === 0) this.chunks = [];
  processData.call(this, data);
};

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Metadata {
  readonly brokers: readonly (Address & { nodeId: number })[];
  readonly controllerId: number;
  readonly topicMetadata: readonly { partitionMetadata: readonly { partitionId: number; leader: number }[] }[];
}

interface OffsetsReply {
  readonly responses: readonly { partitions: readonly { partition: number; offset: string }[] }[];
}

/** A request that kafkajs lacks, or is too slow at. */
export interface RawRequest {
  readonly apiName: string;
  readonly apiKey: number;
  readonly apiVersion: number;
  /** In parts, which are written without being joined. */
  readonly body: readonly Uint8Array[];
}

/** One connection to one broker. kafkajs negotiates versions, authenticates, and matches replies to requests. */
export interface BrokerApi {
  connect(): Promise<void>;
  metadata(topics: string[]): Promise<Metadata>;
  createTopics(request: {
    topics: { topic: string; numPartitions: number; replicationFactor: number }[];
    timeout: number;
  }): Promise<unknown>;
  listOffsets(request: {
    isolationLevel: number;
    topics: { topic: string; partitions: { partition: number; timestamp: number }[] }[];
  }): Promise<OffsetsReply>;
  findGroupCoordinator(request: { groupId: string; coordinatorType: number }): Promise<{ coordinator: Address }>;
  offsetFetch(request: {
    groupId: string;
    topics: { topic: string; partitions: { partition: number }[] }[];
  }): Promise<OffsetsReply>;
  offers(request: RawRequest): boolean;
  /** Resolves with the reply after its correlation id. */
  sendRaw(request: RawRequest): Promise<Buffer>;
}

export function createBroker({ config, kafka }: Client, { host, port }: Address): BrokerApi {
  const logger = kafka.logger();
  const connectionPool = new ConnectionPool({ ...config, host, port, logger });
  const broker = new Broker({ connectionPool, logger, allowAutoTopicCreation: false });
  const name = Buffer.from(config.clientId ?? '');
  return Object.assign(broker, {
    offers({ apiKey, apiVersion }: RawRequest): boolean {
      const range = broker.versions[apiKey];
      return range?.minVersion <= apiVersion && apiVersion <= range.maxVersion;
    },
    async sendRaw({ body, ...api }: RawRequest): Promise<Buffer> {
      const connection = await connectionPool.getConnection();
      if (!connection.isAuthenticated()) await connection.authenticate();
      connection.failIfNotConnected();
      const correlationId: number = connection.nextCorrelationId();
      const header = [int(2, api.apiKey), int(2, api.apiVersion), int(4, correlationId), int(2, name.length), name];
      const parts = [Buffer.concat(header), ...body];
      const sendRequest = (): void => {
        const { socket } = connection;
        socket.cork();
        for (const part of [int(4, bytesOf(parts)), ...parts]) socket.write(part);
        socket.uncork();
      };
      const { payload } = await new Promise<{ payload: Buffer }>((resolve, reject) => {
        const entry = { ...api, correlationId, resolve, reject };
        connection.requestQueue.push({ entry, expectResponse: true, sendRequest });
      });
      return payload;
    },
  });
}

/** Throws kafkajs's error for a code in a reply, unless the code is 0. */
export function checkErrorCode(code: number): void {
  if (code !== 0) throw errors.createErrorFromCode(code);
}

import { connect, type Socket } from 'node:net';
import kafkajs, { type Kafka, type KafkaConfig, type LogEntry } from 'kafkajs';
import type { Logger } from 'pino';
import { intoOneBuffer } from './reply-buffer.ts';

const KEEP_ALIVE_MS = 60_000;
/** Faults in these parts of kafkajs also reject a call, and are reported by whoever made it. */
const REPORTED_ELSEWHERE = new Set(['Connection', 'BrokerPool', 'Producer']);
const ROUTINE = /rebalancing|re-?joining|resync|^Crash: /i;

export interface KafkaSettings {
  readonly brokers: readonly string[];
  readonly clientId: string;
  readonly logger: Logger;
  readonly deadlineMs: number;
  readonly sessionTimeoutMs: number;
  /** Each reply overwrites the one before it. For a connection that has one request in flight at a time. */
  readonly reusesReplies?: boolean;
}

/**
 * A kafkajs client that can be ended at once. kafkajs cannot cancel anything: its `disconnect` waits for requests in
 * flight, and its retries reconnect afterwards. Owning the sockets ends both.
 */
export class Client {
  readonly config: KafkaConfig;
  readonly kafka: Kafka;
  readonly #sockets = new Set<Socket>();
  #destroyed = false;

  constructor(settings: KafkaSettings, overrides: Partial<KafkaConfig> = {}) {
    const { brokers, clientId, logger, deadlineMs, reusesReplies = false } = settings;
    this.config = {
      brokers: [...brokers],
      clientId,
      // Short enough to leave time for another broker.
      connectionTimeout: Math.ceil(deadlineMs / 3),
      requestTimeout: deadlineMs,
      // It polls ten times a second for each connection, and callers have deadlines of their own.
      enforceRequestTimeout: false,
      retry: { retries: 0 },
      socketFactory: ({ host, port, onConnect }) => this.#connect(host, port, reusesReplies, onConnect),
      logLevel: kafkajs.logLevel.INFO,
      logCreator: () => (entry) => this.#log(logger, entry),
      ...overrides,
    };
    this.kafka = new kafkajs.Kafka(this.config);
  }

  get destroyed(): boolean {
    return this.#destroyed;
  }

  destroy(): void {
    this.#destroyed = true;
    // kafkajs rejects its requests on an error, but does not notice a plain close.
    for (const socket of this.#sockets) socket.destroy(new Error('the connection was given up'));
  }

  #connect(host: string, port: number, reusesReplies: boolean, onConnect: () => void): Socket {
    if (this.#destroyed) throw new Error('the connection was given up');
    const options = { host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
    const onread = reusesReplies
      ? intoOneBuffer(
          (reply) => socket.emit('data', reply),
          (error) => socket.destroy(error),
        )
      : undefined;
    const socket: Socket = connect({ ...options, onread }, onConnect);
    this.#sockets.add(socket);
    return socket.once('close', () => this.#sockets.delete(socket));
  }

  #log(logger: Logger, { namespace, level, log }: LogEntry): void {
    const { message, timestamp: _, ...details } = log;
    const quiet =
      this.#destroyed || level > kafkajs.logLevel.WARN || REPORTED_ELSEWHERE.has(namespace) || ROUTINE.test(message);
    logger[quiet ? 'debug' : 'warn']({ kafkajs: { namespace, ...details } }, String(message));
  }
}

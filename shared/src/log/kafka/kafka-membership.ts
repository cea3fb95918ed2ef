import { setTimeout as sleep } from 'node:timers/promises';
import type { Consumer, ConsumerCommitOffsetsEvent } from 'kafkajs';
import type { Membership, Progress } from '../log.ts';
import { Client, type KafkaSettings } from './client.ts';
import { rootCause, unavailable, within } from './deadline.ts';

const HEARTBEAT_MS = 1000;
/** How soon added partitions are noticed. */
const METADATA_AGE_MS_MAX = 5000;
const REBUILD_PAUSE_MS = 1000;

export interface Subscription {
  readonly group: string;
  readonly topic: string;
  readonly onAssignment: (partitions: readonly number[]) => void;
}

/**
 * A kafkajs consumer whose topic is paused for good. It fetches nothing, so it never resets an offset, never meets a
 * codec, and has no handler that could hold up its heartbeats. Whatever stops it, a new one takes its place.
 */
export class KafkaMembership implements Membership {
  readonly #settings: KafkaSettings;
  readonly #subscription: Subscription;
  readonly #onLeave: () => void;
  readonly #stop = new AbortController();
  readonly #running: Promise<void>;
  #joined: Consumer | undefined;

  constructor(settings: KafkaSettings, subscription: Subscription, onLeave: () => void) {
    this.#settings = settings;
    this.#subscription = subscription;
    this.#onLeave = onLeave;
    this.#running = this.#stayInGroup();
  }

  async commit(progress: readonly Progress[]): Promise<void> {
    const { group, topic } = this.#subscription;
    try {
      if (!this.#joined) throw new Error('this member is not in the group now');
      if (progress.length > 0) await within(this.#settings.deadlineMs, commitConfirmed(this.#joined, topic, progress));
    } catch (error) {
      throw unavailable(`commit offsets of the Kafka group "${group}"`, error);
    }
  }

  async leave(): Promise<void> {
    this.#stop.abort();
    await this.#running;
    this.#onLeave();
  }

  async #stayInGroup(): Promise<void> {
    const { group, topic } = this.#subscription;
    const { signal } = this.#stop;
    for (let failures = 0; !signal.aborted; failures++) {
      const { fault, hadJoined } = await this.#runConsumer();
      if (signal.aborted) return;
      // One warning for each outage.
      const level = hadJoined || failures === 0 ? 'warn' : 'debug';
      const reason = rootCause(fault).message;
      this.#settings.logger[level]({ group, topic, reason }, 'Out of the Kafka group; trying until back in');
      if (hadJoined) this.#announce([]);
      await sleep(REBUILD_PAUSE_MS, undefined, { signal }).catch(() => {});
    }
  }

  /** Resolves once the consumer has crashed or has been told to leave, and nothing of it is left. */
  async #runConsumer(): Promise<{ fault: unknown; hadJoined: boolean }> {
    const { group, topic } = this.#subscription;
    const { sessionTimeoutMs, deadlineMs } = this.#settings;
    const retry = { retries: 5, initialRetryTime: 100, maxRetryTime: 1000, restartOnFailure: async () => false };
    const client = new Client(this.#settings, { enforceRequestTimeout: true, retry });
    const consumer = client.kafka.consumer({
      groupId: group,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: sessionTimeoutMs,
      heartbeatInterval: Math.min(HEARTBEAT_MS, sessionTimeoutMs / 4),
      // With nothing to fetch, this is how long the consumer sleeps between chances to send a heartbeat.
      maxWaitTimeInMs: Math.min(HEARTBEAT_MS, sessionTimeoutMs / 4) / 2,
      metadataMaxAge: METADATA_AGE_MS_MAX,
      allowAutoTopicCreation: false,
      retry,
    });
    const stopListening = consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
      this.#joined = consumer;
      this.#announce((payload.memberAssignment[topic] ?? []).toSorted((a, b) => a - b));
    });
    const { signal } = this.#stop;
    let end = (_fault: unknown): void => {};
    const fault = await new Promise<unknown>((resolve) => {
      end = resolve;
      signal.addEventListener('abort', end);
      consumer.on(consumer.events.CRASH, ({ payload }) => end(payload.error));
      startPaused(consumer, topic).catch(end);
    });
    signal.removeEventListener('abort', end);
    stopListening();
    const hadJoined = this.#joined !== undefined;
    this.#joined = undefined;
    // Saying goodbye hands the partitions over at once. Failing that, the session's timeout does.
    if (hadJoined) await within(deadlineMs, consumer.disconnect()).catch(() => {});
    client.destroy();
    return { fault, hadJoined };
  }

  /** Outside kafkajs's call stack, which would log and swallow whatever the caller throws. */
  #announce(partitions: readonly number[]): void {
    queueMicrotask(() => {
      if (!this.#stop.signal.aborted) this.#subscription.onAssignment(partitions);
    });
  }
}

async function startPaused(consumer: Consumer, topic: string): Promise<void> {
  await consumer.connect();
  await consumer.subscribe({ topics: [topic], fromBeginning: true });
  // Pausing is allowed only once `run` has been called, and must come before that has joined.
  const running = consumer.run({ autoCommit: false, eachBatchAutoResolve: false, eachBatch: async () => {} });
  consumer.pause([{ topic }]);
  await running;
}

/** `commitOffsets` also resolves when a stopping consumer has sent nothing. Only its event proves a commit. */
async function commitConfirmed(consumer: Consumer, topic: string, progress: readonly Progress[]): Promise<void> {
  const unconfirmed = new Set(progress.map(({ partition, readOffset }) => `${partition}@${readOffset}`));
  const stopListening = consumer.on(consumer.events.COMMIT_OFFSETS, ({ payload }: ConsumerCommitOffsetsEvent) => {
    for (const { partition, offset } of payload.topics.flatMap(({ partitions }) => partitions)) {
      unconfirmed.delete(`${partition}@${offset}`);
    }
  });
  try {
    await consumer.commitOffsets(
      progress.map(({ partition, readOffset }) => ({ topic, partition, offset: String(readOffset) })),
    );
  } finally {
    stopListening();
  }
  if (unconfirmed.size > 0) throw new Error('the consumer stopped first');
}

import type { MessagePort, Worker } from 'node:worker_threads';
import type { Settings } from '@windrow/shared/definition/definition';
import { LogError, type Progress } from '@windrow/shared/log/log';
import { RequestError } from '@windrow/shared/service/service';
import { type BirpcReturn, createBirpc } from 'birpc';
import type { Registry } from 'prom-client';
import type { Workers } from '../worker/workers.ts';

/** What a thread is started with. */
export interface ThreadData {
  readonly settings: Settings;
  readonly logLevel: string;
}

export type MetricsJson = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;

/** What the main thread asks of the others. */
export interface ThreadCalls extends Workers {
  /** The thread's whole new share of a group's partitions, and how many jobs the process now has. */
  assign(group: string, partitions: readonly number[], processJobs: number): void;
  metrics(): Promise<MetricsJson>;
}

/** What they ask of it. */
export interface MainCalls {
  join(group: string): Promise<void>;
  commit(group: string, progress: readonly Progress[]): Promise<void>;
  /** A line of pino's JSON. */
  log(line: string): void;
}

/** Callers tell these by their class and fields, which a structured clone would lose. */
const ERROR_CLASSES = Object.entries({ LogError, RequestError });

/** Calls in both directions, which arrive in the order in which they were made. No call times out. */
export function openChannel<Remote extends object, Local extends object>(
  port: Worker | MessagePort,
  local: Local,
): BirpcReturn<Remote, Local> {
  return createBirpc<Remote, Local>(local, {
    post: (message) => port.postMessage(message),
    on: (listener) => void port.on('message', listener),
    timeout: -1,
    // birpc puts what a call threw under `e`.
    serialize: (message) => (message.e instanceof Error ? { ...message, errorFields: { ...message.e } } : message),
    deserialize(message) {
      const errorClass = ERROR_CLASSES.find(([name]) => name === message.errorFields?.name)?.[1];
      if (message.errorFields) Object.assign(message.e, message.errorFields);
      if (errorClass) Object.setPrototypeOf(message.e, errorClass.prototype);
      return message;
    },
  });
}

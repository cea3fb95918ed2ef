import type { Settings } from '@windrow/shared/definition/definition';
import type { Progress } from '@windrow/shared/log/log';
import type { Registry } from 'prom-client';
import type { Workers } from '../worker/workers.ts';

/** What a thread is started with. */
export interface ThreadData {
  readonly settings: Settings;
  readonly logLevel: string;
  /** How many threads the process has for summarising. */
  readonly threads: number;
}

export type MetricsJson = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;

/** What the main thread asks of the others. */
export interface ThreadCalls extends Workers {
  /** The thread's whole new share of a group's partitions. */
  assign(group: string, partitions: readonly number[]): void;
  metrics(): Promise<MetricsJson>;
}

/** What they ask of it. */
export interface MainCalls {
  join(group: string): Promise<void>;
  commit(group: string, progress: readonly Progress[]): Promise<void>;
  /** A line of pino's JSON. */
  log(line: string): void;
}

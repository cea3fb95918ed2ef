import type { StreamSettings } from '@windrow/shared/definition/definition';
import type { Log, Membership, Progress } from '@windrow/shared/log/log';
import { deal } from './deal.ts';

/** A process's one membership of a stream's group, and which of its threads has each partition. */
export class DealtGroup {
  readonly stream: StreamSettings;
  /** By thread. `null` until the group has first assigned partitions. */
  shares: readonly (readonly number[])[] | null = null;
  readonly #threads: number;
  readonly #firstThread: number;
  #joining: Promise<void> | undefined;
  #membership: Membership | undefined;

  constructor(stream: StreamSettings, threads: number, firstThread: number) {
    this.stream = stream;
    this.#threads = threads;
    this.#firstThread = firstThread;
  }

  get jobs(): number {
    return (this.shares?.flat().length ?? 0) * this.stream.rollups.length;
  }

  /** Only the first call joins, unless it fails. `onDealt` follows each change of `shares`. */
  join(log: Pick<Log, 'join'>, onDealt: () => void): Promise<void> {
    this.#joining ??= log
      .join(this.stream.group, this.stream.topic, (partitions) => {
        this.shares = deal(partitions, this.#threads, this.#firstThread, this.shares ?? []);
        onDealt();
      })
      .then(
        (membership) => {
          this.#membership = membership;
        },
        (error: unknown) => {
          this.#joining = undefined;
          throw error;
        },
      );
    return this.#joining;
  }

  commit(progress: readonly Progress[]): Promise<void> {
    return this.#membership!.commit(progress);
  }

  async leave(): Promise<void> {
    await this.#membership?.leave();
  }
}

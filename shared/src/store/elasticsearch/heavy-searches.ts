import { Lane } from '../../turns/lane.ts';

/** Past these, a search goes on regardless: the cluster may be waiting for a disk, and have cores to spare. */
const TIMES = { insideMsMax: 1000, waitMsMax: 3000 };

/**
 * Keeps a process from sending more heavy searches at once than the cluster has cores. More would end no sooner, and
 * would take all of the server's search threads, for which every small query then has to wait.
 */
export class HeavySearches {
  readonly #lane = new Lane(TIMES);

  constructor() {
    this.fitTo(0);
  }

  /** 0 stands for unknown, and sets no limit. */
  fitTo(cores: number): void {
    this.#lane.width = cores || Number.POSITIVE_INFINITY;
  }

  /** `isHeavy` costs a request, so it is asked only if the search would have to wait. An abort ends the wait. */
  async run<Reply>(send: () => Promise<Reply>, isHeavy: () => Promise<boolean>, signal?: AbortSignal): Promise<Reply> {
    if (this.#lane.isFull && (!(await isHeavy()) || signal?.aborted)) return send();
    const search = {};
    const leave = (): void => this.#lane.leave(search);
    signal?.addEventListener('abort', leave);
    try {
      await this.#lane.enter(search);
      return await send();
    } finally {
      signal?.removeEventListener('abort', leave);
      leave();
    }
  }
}

import { StoreError } from '../store.ts';
import { type Cluster, ReplyError } from './cluster.ts';

/** A cluster can be upgraded under a process that runs. */
const RECHECK_MS = 60_000;

/** Both faults are silent, and only the server can mend them. */
const FAULTY = /^9\.5\.[012](?!\d)/;

/** The versions of all nodes that answer, since any of them may hold a shard. */
export async function nodeVersions(cluster: Cluster): Promise<string[]> {
  const { nodes = {} } = await cluster.send<{ nodes?: Record<string, { version: string }> }>(
    "list the nodes' versions",
    {
      method: 'GET',
      path: '/_nodes',
      querystring: { filter_path: 'nodes.*.version', timeout: '5s' },
    },
  );
  return [...new Set(Object.values(nodes).map(({ version }) => version))].sort();
}

/** Why Windrow does not work with a cluster of these versions, if it does not. */
export function faultOf(versions: readonly string[]): string | undefined {
  const faulty = versions.filter((version) => FAULTY.test(version));
  if (faulty.length === 0) return undefined;
  return `The cluster has a node of Elasticsearch ${faulty.join(' and ')}. Under load, 9.5.0 to 9.5.2 can leave documents out of replicas, and 9.5.0 can match the wrong documents, so answers could be wrong without a sign. Upgrade every node to 9.5.3 or later.`;
}

/** Keeps documents from being written to or read from a cluster that is known to be faulty. */
export class VersionGuard {
  readonly #cluster: Cluster;
  /** When the cluster was last asked. `undefined` until it has passed, and again once it has not. */
  #askedAtMs: number | undefined;
  #asking: Promise<void> | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  /** A cluster that has passed is asked again in the background, so that no read waits for its slowest node. */
  async pass(): Promise<void> {
    if (this.#askedAtMs === undefined) return this.#ask();
    if (performance.now() - this.#askedAtMs < RECHECK_MS) return;
    this.#askedAtMs = performance.now();
    // A fault is thrown by the next call, and an outage by the caller's own request.
    this.#ask().catch(() => {});
  }

  #ask(): Promise<void> {
    this.#asking ??= this.#validate().finally(() => {
      this.#asking = undefined;
    });
    return this.#asking;
  }

  async #validate(): Promise<void> {
    const versions = await this.#cluster
      .retrying(() => nodeVersions(this.#cluster))
      .catch((error: unknown) => {
        // A role or a proxy may hide the nodes. `windrow check` reports that.
        if (error instanceof ReplyError && error.status !== 401 && error.failure !== 'unavailable') return [];
        throw error;
      });
    const fault = faultOf(versions);
    this.#askedAtMs = fault === undefined ? performance.now() : undefined;
    if (fault !== undefined) throw new StoreError('blocked', fault);
  }
}

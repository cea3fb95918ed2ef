import { StoreError } from '../store.ts';
import { type Cluster, ReplyError } from './cluster.ts';

/** A cluster can be upgraded under a process that runs. */
const RECHECK_MS = 60_000;

/** Both faults are silent, and only the server can mend them. */
const FAULTY = /^9\.5\.[012](?!\d)/;

interface Node {
  readonly version: string;
  readonly roles?: readonly string[];
  readonly os?: { readonly allocated_processors?: number };
}

/** Of all nodes that answer, since any of them may hold a shard. */
export interface Nodes {
  readonly versions: readonly string[];
  /** Of the nodes that hold data, together. */
  readonly cores: number;
}

export async function describeNodes(cluster: Cluster): Promise<Nodes> {
  const reply = await cluster.send<{ nodes?: Record<string, Node> }>("list the nodes' versions", {
    method: 'GET',
    path: '/_nodes',
    querystring: { filter_path: 'nodes.*.version,nodes.*.roles,nodes.*.os.allocated_processors', timeout: '5s' },
  });
  const nodes = Object.values(reply.nodes ?? {});
  const holders = nodes.filter(({ roles }) => roles?.some((role) => role.startsWith('data')));
  return {
    versions: [...new Set(nodes.map(({ version }) => version))].sort(),
    cores: holders.reduce((sum, { os }) => sum + (os?.allocated_processors ?? 0), 0),
  };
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
  readonly #onNodes: (nodes: Nodes) => void;
  /** When the cluster was last asked. `undefined` until it has passed, and again once it has not. */
  #askedAtMs: number | undefined;
  #asking: Promise<void> | undefined;

  /** `onNodes` is told whatever else is learned in asking. */
  constructor(cluster: Cluster, onNodes: (nodes: Nodes) => void) {
    this.#cluster = cluster;
    this.#onNodes = onNodes;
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
    const nodes = await this.#cluster
      .retrying(() => describeNodes(this.#cluster))
      .catch((error: unknown) => {
        // A role or a proxy may hide the nodes. `windrow check` reports that.
        if (error instanceof ReplyError && error.status !== 401 && error.failure !== 'unavailable')
          return { versions: [], cores: 0 };
        throw error;
      });
    this.#onNodes(nodes);
    const fault = faultOf(nodes.versions);
    this.#askedAtMs = fault === undefined ? performance.now() : undefined;
    if (fault !== undefined) throw new StoreError('blocked', fault);
  }
}

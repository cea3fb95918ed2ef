import type { StoreError } from '../store.ts';
import { BulkBody } from './bulk-body.ts';
import { type Cause, type Cluster, ReplyError } from './cluster.ts';
import type { IndexName } from './indices.ts';

const BATCH_BYTES = 4 * 2 ** 20;

const QUERY = { require_alias: true, filter_path: 'items.*.status,items.*.error,items.*.failure_store' };

interface Outcome {
  readonly status: number;
  readonly error?: Cause;
  readonly failure_store?: string;
}

export interface Destination extends IndexName {
  /** Called when the index turns out to be missing. */
  create(): Promise<void>;
}

/**
 * Sends `create` operations, each of two lines, and resolves once every one is in the index. A conflict counts as
 * success, since a document is a function of its identity; that is also why anything in doubt can be sent again.
 */
export async function createAll(
  cluster: Cluster,
  destination: Destination,
  operations: Iterable<string>,
): Promise<void> {
  let batch = new BulkBody();
  for (const operation of operations) {
    // Encoded at once, so that the many pieces of its text die young and cost the collector nothing.
    batch.add(operation);
    if (batch.byteLength < BATCH_BYTES) continue;
    await createBatch(cluster, destination, batch);
    batch = new BulkBody();
  }
  if (batch.size > 0) await createBatch(cluster, destination, batch);
}

async function createBatch(cluster: Cluster, destination: Destination, batch: BulkBody): Promise<void> {
  const action = `write to ${destination.index}`;
  let remaining = batch;
  await cluster.retrying(async () => {
    const outcomes = await send(cluster, action, destination.alias, remaining);
    const failures = outcomes.filter((outcome) => !succeeded(outcome));
    if (failures.length === 0) return;
    remaining = remaining.subset((index) => !succeeded(outcomes[index]!));

    let passing: StoreError | undefined;
    // Thousands of items tend to fail alike, and one of each kind tells enough.
    for (const outcome of new Map(failures.map((each) => [`${each.status} ${each.error?.type}`, each])).values()) {
      const error = errorOf(cluster, action, outcome);
      if (error.failure !== 'unavailable') throw error;
      if (error.type === 'index_not_found_exception') await destination.create();
      passing = error;
    }
    throw passing;
  });
}

/** Returns an outcome for each operation, halving a request for as long as it is too large. */
async function send(cluster: Cluster, action: string, alias: string, operations: BulkBody): Promise<Outcome[]> {
  try {
    const request = {
      method: 'POST',
      path: `/${alias}/_bulk`,
      querystring: QUERY,
      bulkBody: operations.bytes(),
    };
    const { items = [] } = await cluster.send<{ items?: { create: Outcome }[] }>(action, request);
    if (items.length === operations.size) return items.map((item) => item.create);
    throw cluster.failure(action, 502, `with ${items.length} results for ${operations.size} documents`);
  } catch (error) {
    if (!(error instanceof ReplyError && error.status === 413)) throw error;
    if (operations.size === 1) {
      throw cluster.failure(action, 413, 'as a single document is too large. Raise http.max_content_length');
    }
    const half = operations.size >> 1;
    const first = await send(
      cluster,
      action,
      alias,
      operations.subset((index) => index < half),
    );
    return first.concat(
      await send(
        cluster,
        action,
        alias,
        operations.subset((index) => index >= half),
      ),
    );
  }
}

function succeeded({ status, failure_store }: Outcome): boolean {
  return (status === 200 || status === 201 || status === 409) && failure_store !== 'used';
}

function errorOf(cluster: Cluster, action: string, { status, error, failure_store }: Outcome): ReplyError {
  const diverted = 'but put a document into the failure store, which has the reason';
  return cluster.failure(action, status, failure_store === 'used' ? diverted : error);
}

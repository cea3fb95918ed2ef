import type { StoreError } from '../store.ts';
import { BulkBody } from './bulk-body.ts';
import { type Cause, type Cluster, ReplyError } from './cluster.ts';
import type { IndexName } from './indices.ts';
import type { JsonWriter } from './json-writer.ts';

/** With the document that passes it, a batch mostly fits into a buffer of 4 MiB. */
const BATCH_BYTES = 4_100_000;
/** If the index is missing, every item fails with a long reason and is sent again. */
const FIRST_BATCH_BYTES = 30_000;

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

export type OperationWriter<Item> = (item: Item, json: JsonWriter) => void;

/**
 * Sends `create` operations, each of two lines, and resolves once every one is in the index. A conflict counts as
 * success, since a document is a function of its identity; that is also why anything in doubt can be sent again.
 */
export async function createAll<Item>(
  cluster: Cluster,
  destination: Destination,
  items: Iterable<Item>,
  writeOperation: OperationWriter<Item>,
): Promise<void> {
  const rest = items[Symbol.iterator]();
  for (let bytes = FIRST_BATCH_BYTES; ; bytes = BATCH_BYTES) {
    const batch = nextBatch(rest, bytes, writeOperation);
    if (batch.size === 0) return;
    await createBatch(cluster, destination, batch);
    if (batch.sendings === 0) batch.json.release();
  }
}

/** Each item is encoded as it comes, so that it dies young and costs the collector nothing. */
function nextBatch<Item>(items: Iterator<Item, undefined>, bytes: number, write: OperationWriter<Item>): BulkBody {
  const batch = new BulkBody();
  while (batch.json.length < bytes) {
    const { done, value } = items.next();
    if (done) break;
    write(value, batch.begin());
  }
  return batch;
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
      bulkBody: operations.json.bytes(),
    };
    operations.sendings++;
    const { items = [] } = await cluster.send<{ items?: { create: Outcome }[] }>(action, request);
    if (items.length === operations.size) {
      operations.sendings--;
      return items.map((item) => item.create);
    }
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

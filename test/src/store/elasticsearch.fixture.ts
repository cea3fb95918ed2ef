import { randomUUID } from 'node:crypto';
import { openElasticsearchStore } from '@windrow/shared/store/elasticsearch/elasticsearch-store';
import type { Store } from '@windrow/shared/store/store';

/** A store under a prefix of its own, with what it logs and a way to ask the server directly. */
export async function openTestStore(url, overrides = {}) {
  const logged = [];
  const logger = { info: (fields, message) => logged.push({ ...fields, message }) };
  const options = { url, prefix: `store-${randomUUID().slice(0, 8)}`, shards: 2, logger, ...overrides };
  const store: Store = await openElasticsearchStore(options);
  return { store, prefix: options.prefix, logged };
}

export async function ask(url, method, path, body?) {
  const reply = await fetch(url + path, {
    method,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  return reply.json();
}

export async function indicesOf(url, prefix) {
  return Object.keys(await ask(url, 'GET', `/${prefix}*/_settings?expand_wildcards=all`)).sort();
}

/** The server is shared, and every shard left behind costs it memory. */
export async function deleteIndices(url, prefix) {
  const indices = await indicesOf(url, prefix);
  if (indices.length > 0) await ask(url, 'DELETE', `/${indices}`);
}

export type TestStore = Awaited<ReturnType<typeof openTestStore>>;

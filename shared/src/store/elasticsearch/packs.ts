import { setImmediate } from 'node:timers/promises';
import type { Pack, Target } from '../store.ts';
import type { Cluster } from './cluster.ts';
import type { IndexDefinition } from './indices.ts';
import { DOCUMENT_FORMAT, REFRESH_BY_CUTS } from './mapping.ts';
import type { Query } from './queries.ts';
import { type Hit, search } from './search.ts';

const PAGE_BYTES = 4 * 2 ** 20;
const PAGE_PACKS_MAX = 2000;
/** What a pack is taken to weigh until one has been seen. */
const PACK_BYTES_ASSUMED = 2 ** 20;

/** Largest first, so that the last pack of a page bounds those of the next. The other keys make the order total. */
const ORDER = [
  { 'windrow.bytes': 'desc' },
  '@timestamp',
  'windrow.chunk',
  'windrow.partition',
  'windrow.cut',
  '_index',
];

export const PACK_INDEX: IndexDefinition = {
  settings: { ...REFRESH_BY_CUTS, max_docvalue_fields_search: 1000 },
  mappings: {
    _source: { enabled: false },
    dynamic: 'strict',
    // Base64 can look like a date.
    date_detection: false,
    dynamic_templates: [{ columns: { path_match: 'columns.*', mapping: { type: 'binary', doc_values: true } } }],
    properties: {
      '@timestamp': { type: 'date', format: 'epoch_millis' },
      'windrow.format': { type: 'short', index: false },
      'windrow.partition': { type: 'keyword' },
      'windrow.cut': { type: 'long' },
      'windrow.chunk': { type: 'long', index: false },
      'windrow.bytes': { type: 'long', index: false },
      columns: { type: 'object', dynamic: true },
    },
  },
};

export function* packOperations({ partition, cut }: Target, packs: readonly Pack[]): Generator<string> {
  for (const { timeMs, chunk, columns } of packs) {
    const entries = Object.entries(columns);
    const bytes = entries.reduce((total, [, column]) => total + column.length, 0);
    const source = {
      '@timestamp': timeMs,
      windrow: { format: DOCUMENT_FORMAT, partition: String(partition), cut, chunk, bytes },
      columns: Object.fromEntries(entries.map(([name, column]) => [name, base64Of(column)])),
    };
    yield `{"create":{"_id":"${partition}:${cut}:${timeMs}:${chunk}"}}\n${JSON.stringify(source)}\n`;
  }
}

function base64Of(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
}

export async function* readPacks(
  cluster: Cluster,
  pattern: string,
  query: Query,
  columns: readonly string[],
  signal: AbortSignal | undefined,
): AsyncGenerator<Pack[]> {
  const request = {
    query,
    sort: ORDER,
    stored_fields: '_none_',
    docvalue_fields: columns.map((name) => `columns.${name}`),
  };
  const pageAfter = async (last?: Hit): Promise<{ hits: readonly Hit[]; isFull: boolean }> => {
    const packBytes = Number(last?.sort?.[0] ?? PACK_BYTES_ASSUMED);
    const size = Math.min(Math.ceil(PAGE_BYTES / packBytes), PAGE_PACKS_MAX);
    const body = { ...request, size, search_after: last?.sort };
    const { hits } = (await search(cluster, pattern, body, signal, parsePage)).hits;
    return { hits, isFull: hits.length === size };
  };
  let page = await pageAfter();
  while (page.isFull) {
    // The server makes the next page while the caller merges this one, and so the request must leave first.
    const next = pageAfter(page.hits.at(-1));
    next.catch(() => {});
    await setImmediate();
    yield page.hits.map(packOf);
    page = await next;
  }
  if (page.hits.length > 0) yield page.hits.map(packOf);
}

/** As `JSON.parse`, which would take longer to go through the columns' base64 than it takes to merge them. */
export function parsePage(text: string): unknown {
  const opening = /"columns\.\w+":\["/g;
  const columns: string[] = [];
  let rest = '';
  let from = 0;
  while (opening.test(text)) {
    const end = text.indexOf('"', opening.lastIndex);
    if (end < 0) break;
    const column = text.slice(opening.lastIndex, end);
    rest +=
      text.slice(from, opening.lastIndex - 1) +
      (columns.push(column.includes('\\') ? JSON.parse(`"${column}"`) : column) - 1);
    from = opening.lastIndex = end + 1;
  }
  const page = JSON.parse(rest + text.slice(from));
  for (const { fields = {} } of (page?.hits?.hits ?? []) as { fields?: Record<string, unknown[]> }[]) {
    for (const values of Object.values(fields)) if (typeof values[0] === 'number') values[0] = columns[values[0]];
  }
  return page;
}

function packOf({ sort = [], fields = {} }: Hit): Pack {
  const columns = Object.entries(fields).map(([field, [text = '']]) => [
    field.slice('columns.'.length),
    Buffer.from(text, 'base64'),
  ]);
  return { timeMs: Number(sort[1]), chunk: Number(sort[2]), columns: Object.fromEntries(columns) };
}

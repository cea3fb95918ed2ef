import type { Logger } from 'pino';
import type { Summary } from '../../summaries/summary.ts';
import { ALL_TIME, type Scan, type Selection, type Slice } from '../scan.ts';
import type { Counts, Document, LedgerStore, Pack, Store, Table, Target } from '../store.ts';
import { createAll, type Destination } from './bulk.ts';
import { Cluster, type ClusterSecurity, ReplyError } from './cluster.ts';
import { DocumentOperations } from './documents.ts';
import { ElasticsearchLedger } from './elasticsearch-ledger.ts';
import { GroupReader } from './groups.ts';
import { type Content, type IndexDefinition, Indices } from './indices.ts';
import { describeLayout, learnLayout } from './layout.ts';
import { documentIndex, type Layout } from './mapping.ts';
import { PACK_INDEX, readPacks, writePackOperation } from './packs.ts';
import { selectionQueries } from './queries.ts';
import { removeAll } from './remove.ts';
import { refresh, search } from './search.ts';
import { storesSource, withLeanSource } from './stored-source.ts';
import { VersionGuard } from './versions.ts';

export interface ElasticsearchStoreOptions extends ClusterSecurity {
  /** May hold a user and a password, which are never shown. */
  readonly url: string;
  readonly prefix: string;
  readonly shards: number;
  /** `undefined` means one where the cluster has room for it. */
  readonly replicas?: number | undefined;
  readonly logger: Logger;
}

/** A store on Elasticsearch or OpenSearch. Opening sends nothing, so it works while the server is away. */
export async function openElasticsearchStore(options: ElasticsearchStoreOptions): Promise<Store> {
  return new ElasticsearchStore(options);
}

class ElasticsearchStore implements Store {
  readonly ledger: LedgerStore;
  readonly #cluster: Cluster;
  readonly #indices: Indices;
  readonly #logger: Logger;
  readonly #versions: VersionGuard;
  #learning: Promise<Layout> | undefined;
  #storesSource: Promise<boolean> | undefined;

  constructor({ url, ca, credentials, prefix, shards, replicas, logger }: ElasticsearchStoreOptions) {
    this.#cluster = new Cluster(url, { ca, credentials });
    this.#indices = new Indices(this.#cluster, { prefix, shards, replicas });
    this.#logger = logger;
    this.#versions = new VersionGuard(this.#cluster);
    this.ledger = new ElasticsearchLedger(this.#cluster, this.#indices);
  }

  get retries(): number {
    return this.#cluster.retries;
  }

  async create(target: Target, documents: Iterable<Document>, packs: readonly Pack[]): Promise<void> {
    await this.#versions.pass();
    const layout = await this.#layout();
    const destination = (content: Content, definition: () => Promise<IndexDefinition>): Destination => {
      const name = this.#indices.period(target.table, content, target.periodMs);
      return { ...name, create: async () => this.#indices.create(name, await definition()) };
    };
    const [ofDocuments, ofPacks] = [
      destination('documents', () => this.#documentIndex(target.table, layout)),
      destination('packs', async () => PACK_INDEX),
    ];
    const operations = new DocumentOperations(target, layout);
    await createAll(this.#cluster, ofDocuments, documents, (document, json) => operations.write(document, json));
    await createAll(this.#cluster, ofPacks, packs, (pack, json) => writePackOperation(target, pack, json));
  }

  refresh(table: Table, periodMs: number): Promise<void> {
    return refresh(this.#cluster, this.#indicesOf(table, periodMs));
  }

  async *groups(table: Table, scan: Scan, signal?: AbortSignal): AsyncGenerator<readonly Summary[]> {
    const parts = selectionQueries(scan);
    if (parts.length === 0) return;
    await this.#versions.pass();
    const pattern = this.#indices.pattern(table, 'documents');
    const source = { cluster: this.#cluster, pattern, table, layout: await this.#layout() };
    yield* new GroupReader(source, scan, signal).pages(parts);
  }

  async *packs(
    table: Table,
    selection: Selection,
    columns: readonly string[],
    signal?: AbortSignal,
  ): AsyncGenerator<readonly Pack[]> {
    await this.#versions.pass();
    const pattern = this.#indices.pattern(table, 'packs');
    for (const query of selectionQueries(selection)) yield* readPacks(this.#cluster, pattern, query, columns, signal);
  }

  async periods(table: Table): Promise<readonly number[]> {
    return [...(await this.stamps(table)).keys()];
  }

  stamps(table: Table): Promise<ReadonlyMap<number, string>> {
    return this.#cluster.retrying(() => this.#indices.periods(table));
  }

  async holds(table: Table, periodMs: number, selection: Selection): Promise<boolean> {
    await this.#versions.pass();
    const pattern = this.#periodPattern(table, 'documents', periodMs);
    for (const query of selectionQueries(selection)) {
      const { hits } = await search(this.#cluster, pattern, { query, size: 1, stored_fields: '_none_' });
      if (hits.hits.length > 0) return true;
    }
    return false;
  }

  async count(table: Table, periodMs: number, slice: Slice): Promise<Counts> {
    await this.#versions.pass();
    const countIn = async (content: Content): Promise<number> => {
      const pattern = this.#periodPattern(table, content, periodMs);
      let count = 0;
      for (const query of selectionQueries({ slices: [slice], times: [ALL_TIME] })) {
        const { hits } = await search(this.#cluster, pattern, { query, size: 0, track_total_hits: true });
        count += hits.total?.value ?? 0;
      }
      return count;
    };
    const [documents, packs] = await Promise.all([countIn('documents'), countIn('packs')]);
    return { documents, packs };
  }

  async hasTables(stream: string): Promise<boolean> {
    return (await this.#cluster.retrying(() => this.#indices.ofStream(stream))).length > 0;
  }

  dropTables(stream: string): Promise<void> {
    return this.#cluster.retrying(async () => {
      for (const index of await this.#indices.ofStream(stream)) await this.#indices.delete([index]);
    });
  }

  nowMs(): Promise<number> {
    return this.#cluster.retrying(() => this.#indices.serverTimeMs());
  }

  async remove(table: Table, selection: Selection): Promise<void> {
    await this.#versions.pass();
    for (const periodMs of await this.periods(table)) {
      for (const content of ['documents', 'packs'] as const) {
        const { index } = this.#indices.period(table, content, periodMs);
        for (const query of selectionQueries(selection)) await removeAll(this.#cluster, index, query);
      }
    }
  }

  drop(table: Table, periodMs: number): Promise<void> {
    return this.#cluster.retrying(() => this.#indices.delete(this.#indicesOf(table, periodMs)));
  }

  async describe(): Promise<string> {
    const get = <Reply>(path: string, filter_path: string) =>
      this.#cluster.send<Reply>('reach the store', { method: 'GET', path, querystring: { filter_path } });
    try {
      const { version } = await get<{ version?: { number: string; distribution?: string } }>('/', 'version');
      if (version === undefined) throw this.#cluster.failure('reach the store', 200, 'but not as Elasticsearch does');
      return `${version.distribution === 'opensearch' ? 'OpenSearch' : 'Elasticsearch'} ${version.number}`;
    } catch (error) {
      if (!(error instanceof ReplyError && error.failure === 'refused' && error.status >= 400)) throw error;
    }
    // The core distribution has no root route.
    const { nodes = {} } = await get<{ nodes?: Record<string, { version: string }> }>(
      '/_nodes/_local',
      'nodes.*.version',
    );
    return `Elasticsearch ${Object.values(nodes)[0]?.version ?? 'of unknown version'}`;
  }

  close(): Promise<void> {
    return this.#cluster.close();
  }

  /** As a pattern, the name may match nothing, while a closed index is still an error. */
  #periodPattern(table: Table, content: Content, periodMs: number): string {
    return `${this.#indices.period(table, content, periodMs).index}*`;
  }

  #indicesOf(table: Table, periodMs: number): string[] {
    return (['documents', 'packs'] as const).map((content) => this.#indices.period(table, content, periodMs).index);
  }

  async #documentIndex(table: Table, layout: Layout): Promise<IndexDefinition> {
    const definition = documentIndex(table, layout);
    if (!layout.timeSeries) return definition;
    this.#storesSource ??= storesSource(this.#indices).catch((error: unknown) => {
      this.#storesSource = undefined;
      throw error;
    });
    return (await this.#storesSource) ? withLeanSource(definition) : definition;
  }

  #layout(): Promise<Layout> {
    this.#learning ??= learnLayout(this.ledger, this.#indices).then(
      (layout) => {
        this.#logger.info({ store: this.#cluster.address, ...layout }, `The store has ${describeLayout(layout)}.`);
        return layout;
      },
      (error) => {
        this.#learning = undefined;
        throw error;
      },
    );
    return this.#learning;
  }
}

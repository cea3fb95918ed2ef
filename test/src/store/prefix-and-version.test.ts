import { inspectCluster } from '@windrow/shared/store/elasticsearch/inspect';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { serversAvailable } from '../servers/available.ts';
import { sharedElasticsearch } from '../servers/shared.ts';
import { deleteIndices, indicesOf, openTestStore } from './elasticsearch.fixture.ts';
import { startProxy } from './proxy.ts';
import { request } from './requests.fixture.ts';
import {
  collect,
  documentOf,
  EVERYTHING,
  eventsIn,
  failure,
  newTable,
  PERIOD,
  put,
  scanOf,
  sliceOf,
  targetOf,
} from './samples.fixture.ts';

const available = await serversAvailable();
const { url } = available ? await sharedElasticsearch() : { url: '' };
const table = newTable();

async function open(prefix, address = url) {
  const opened = await openTestStore(address, { prefix, shards: 1 });
  onTestFinished(async () => {
    await opened.store.close();
    await deleteIndices(url, prefix);
  });
  return opened;
}

async function proxied(intercept) {
  const proxy = await startProxy(url, intercept);
  onTestFinished(proxy.stop);
  return proxy.url;
}

async function inspect(prefix, subject, address = url) {
  const findings = await inspectCluster({ url: address, prefix }, [table]);
  return findings.filter((each) => each.subject === subject).map(({ verdict, detail }) => `${verdict}: ${detail}`)[0];
}

const write = (store) => put(store, targetOf(table), [documentOf(['a'], { count: 3 })]);

describe.skipIf(!available)('a prefix under a template for data streams, like the built-in metrics-*-*', () => {
  const TEMPLATES = {
    gauges: { index_patterns: ['gauges-*-*'], data_stream: {}, priority: 100 },
    'gauges-own': { index_patterns: ['gauges-own*'], priority: 101 },
  };
  beforeAll(async () => {
    for (const [name, body] of Object.entries(TEMPLATES)) await request(url, 'PUT', `_index_template/${name}`, body);
  });
  afterAll(async () => {
    for (const name of Object.keys(TEMPLATES)) await request(url, 'DELETE', `_index_template/${name}`);
  });

  it('gets time_series indices if it is the bare word', async () => {
    expect(await inspect('gauges', 'prefix')).toMatch(/^ok/);
    const { store, logged } = await open('gauges');
    await write(store);
    expect(logged).toMatchObject([{ timeSeries: true }]);
    expect(await inspect('gauges', 'layout')).toMatch(/^ok: .*time_series indices/);
  });

  it('is refused with a remedy if it has a hyphen, and nothing is created or recorded', async () => {
    expect(await inspect('gauges-prod', 'prefix')).toMatch(
      /^FAILED: The index gauges-prod-ledger matches the template gauges, .*Choose another prefix/,
    );
    const { store } = await open('gauges-prod');
    await expect(write(store)).rejects.toMatchObject(failure('blocked', /template \[gauges\].*Choose another prefix/));
    expect(await indicesOf(url, 'gauges-prod')).toEqual([]);
  });

  it('works where a plain template goes first, which is pointed out', async () => {
    expect(await inspect('gauges-own', 'prefix')).toMatch(/^note: .*template gauges-own\. .*lifecycle policy/);
    const { store } = await open('gauges-own');
    await write(store);
    expect(await eventsIn(store, table)).toBe(3);
  });

  it('keeps a plainer layout that was recorded by mistake, so that its data stays readable', async () => {
    const earlier = await open('gauges');
    await earlier.store.ledger.write('.layout', { format: 1, timeSeries: false, aggregateMetric: false }, undefined);
    await write(earlier.store);
    const { store, logged } = await open('gauges');
    await write(store);
    expect(await collect(store.groups(table, scanOf(table)))).toMatchObject([{ count: 3, measures: [{ sum: 1 }] }]);
    expect(logged).toMatchObject([{ timeSeries: false }]);
    expect(await inspect('gauges', 'layout')).toMatch(/^note: .*ordinary indices.*a new prefix/);
  });
});

describe.skipIf(!available)('a probe', () => {
  it.each(['mode', 'type'])('of the %s records nothing after a refusal that it did not expect', async (feature) => {
    const refusal = { status: 400, body: { error: { type: 'illegal_argument_exception', reason: 'not today' } } };
    const address = await proxied(async (sent, forward) => (sent.path.includes(feature) ? refusal : forward(sent)));
    const { store } = await open(`refusing-${feature[0]}`, address);
    await expect(write(store)).rejects.toMatchObject(failure('refused', /_probe.*not today/));
    expect(await store.ledger.read(['.layout'])).toEqual([undefined]);
  });
});

describe.skipIf(!available)('the versions of the nodes', () => {
  /** The real server, but for the versions that it reports. `null` hides them. */
  const reporting = (cluster) =>
    proxied(async (sent, forward) => {
      if (!sent.path.startsWith('/_nodes')) return forward(sent);
      if (cluster.versions === null) return { status: 403, body: { error: { type: 'security_exception' } } };
      return { status: 200, body: { nodes: { ...cluster.versions.map((version) => ({ version })) } } };
    });
  const FAULT = failure('blocked', /Elasticsearch 9\.5\.\d\..*Upgrade every node to 9\.5\.3/);

  it.each([
    [['9.5.0'], 'FAILED'],
    [['9.5.1'], 'FAILED'],
    [['9.5.3', '9.5.2'], 'FAILED'],
    [['9.4.2', '9.5.3', '9.5.10', '9.5.21'], 'ok'],
    [null, 'note'],
  ])('%j are found %s', async (versions, verdict) => {
    expect(await inspect('versions', 'version', await reporting({ versions }))).toMatch(new RegExp(`^${verdict}`));
  });

  it('stop reads and writes while one is faulty, also after an upgrade under a running process', async () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const cluster = { versions: ['9.4.2', '9.5.1'] };
    const { store } = await open('versions', await reporting(cluster));
    const uses = [
      write(store),
      eventsIn(store, table),
      collect(store.packs(table, EVERYTHING, [])),
      store.holds(table, PERIOD, EVERYTHING),
      store.count(table, PERIOD, sliceOf(0)),
    ];
    expect(await Promise.allSettled(uses)).toMatchObject(uses.map(() => ({ reason: FAULT })));
    expect(await indicesOf(url, 'versions')).toEqual([]);

    cluster.versions = null;
    await write(store);
    cluster.versions = ['9.5.2'];
    vi.advanceTimersByTime(60_000);
    await expect.poll(() => eventsIn(store, table).catch((error) => error), { timeout: 30_000 }).toMatchObject(FAULT);
    cluster.versions = ['9.5.3'];
    expect(await eventsIn(store, table)).toBe(3);
  });
});

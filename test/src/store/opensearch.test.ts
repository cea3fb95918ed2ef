import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { openSearchAvailable } from '../servers/available.ts';
import { type SearchServer, startOpenSearch } from '../servers/elasticsearch.ts';
import { storeContract } from './contract.fixture.ts';
import { openTestStore, type TestStore } from './elasticsearch.fixture.ts';

describe.skipIf(!(await openSearchAvailable()))('OpenSearch', () => {
  let server: SearchServer;
  let opened: TestStore;
  beforeAll(async () => {
    server = await startOpenSearch();
    opened = await openTestStore(server.url);
  });
  afterAll(async () => {
    await opened?.store.close();
    await server?.stop();
  });

  storeContract(() => opened.store);

  it('did without the index mode and the field type', async () => {
    expect(await opened.store.describe()).toMatch(/^OpenSearch \d+\.\d+/);
    expect(opened.logged).toMatchObject([{ timeSeries: false, aggregateMetric: false }]);
  });
});

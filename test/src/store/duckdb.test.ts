import { openDuckDbStore } from '@windrow/shared/store/duckdb/duckdb-store';
import type { Store } from '@windrow/shared/store/store';
import { afterAll, beforeAll, describe } from 'vitest';
import { storeContract } from './contract.fixture.ts';

describe('DuckDB', () => {
  let store: Store;
  beforeAll(async () => {
    store = await openDuckDbStore({ path: ':memory:' });
  });
  afterAll(() => store.close());
  storeContract(() => store);
});

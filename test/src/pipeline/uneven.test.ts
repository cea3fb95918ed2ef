import { expect, test } from 'vitest';
import { startEmbedded } from './pipeline.fixture.ts';

test('a list never hides an event without a value, in open windows or in the store', async () => {
  const pipeline = await startEmbedded({ s: { time: 't', rollups: { main: { measures: ['listed', 'single'] } } } });
  const t = Date.now();
  await pipeline.send('s', [{ t, listed: [1, 2], single: [3] }, { t }], { wait: true });
  const search = (field) => pipeline.post('/s/_search', { size: 0, aggs: { a: { sum: { field, missing: 100 } } } });
  const sql = (field) => pipeline.post('/_sql', { query: `SELECT SUM(COALESCE(${field}, 100)) FROM s` });

  for (const stage of ['open', 'stored']) {
    if (stage === 'stored') await pipeline.stopWorkers();
    expect((await search('single')).aggregations.a.value, stage).toBe(103);
    expect((await sql('single')).rows, stage).toEqual([[103]]);
    await expect(search('listed'), stage).rejects.toThrow('some events have several values');
    await expect(sql('listed'), stage).rejects.toThrow(/expression.*COALESCE\(listed, 100\)/i);
  }
});

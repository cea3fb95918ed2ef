import { readFileSync } from 'node:fs';
import { DEMO_SETTINGS, DEMO_STREAM, Traffic } from '@windrow/cli/demo/traffic';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { multiSearch, panelBody, readRows, TIME_FIELD, termsBody } from './grafana.fixture.ts';
import { expectRows } from './plain-panel.fixture.ts';
import { serving } from './serving.fixture.ts';

const read = (path) => parse(readFileSync(new URL(`../../../deploy/grafana/${path}`, import.meta.url), 'utf8'));
const dashboard = read('dashboards/requests.json');
const [source] = read('provisioning/datasources/windrow.yaml').datasources;

const fromMs = Date.parse('2026-03-30T09:00:00Z');
const view = { fromMs, toMs: fromMs + 299_999, intervalMs: 60_000 };
const events = new Traffic(1).between(view.fromMs, view.toMs).trim().split('\n').map(JSON.parse);
const url = await serving(DEMO_SETTINGS, DEMO_STREAM, events);

/** Enough of Lucene for the dashboard: `*`, and clauses `field:*`, `field:>=N` or `field:("a" OR "b")` joined by AND. */
const meaning = (query) => (event) =>
  query.split(' AND ').every((clause) => {
    const [field, value = '*'] = clause.split(':');
    if (value.startsWith('>=')) return event[field] >= Number(value.slice(2));
    return value === '*' || value.replaceAll('\\', '').includes(`"${event[field]}"`);
  });

const CHOICES = [
  { service: '*', region: '*' },
  { service: '("cart" OR "search")', region: '("eu\\-west")' },
];

test.each(dashboard.panels)('the panel $title shows what the raw events would', async ({ datasource, targets }) => {
  expect(datasource).toEqual({ type: source.type, uid: source.uid });
  for (const choice of CHOICES) {
    for (const saved of targets) {
      const target = { ...saved, query: saved.query.replace(/\$(\w+)/g, (_, name) => choice[name]) };
      const { responses } = await multiSearch(url, source.jsonData.index, [panelBody(target, view)]);
      expectRows(readRows(target, responses[0]), target, events, { ...view, meaning }, 0.02);
    }
  }
});

test.each(dashboard.templating.list.filter(({ query }) => query))(
  'the variable $name has its values',
  async (variable) => {
    const lookup = JSON.parse(variable.query);
    const { responses } = await multiSearch(url, source.jsonData.index, [termsBody(lookup, view)]);
    const values = new Set(events.map((event) => event[lookup.field]));
    expect(responses[0].aggregations[1].buckets.map(({ key }) => key)).toEqual([...values].sort());
  },
);

test('the data source is that of the demo', () => {
  expect(source.jsonData).toEqual({ index: DEMO_STREAM, timeField: TIME_FIELD, timeInterval: '1m' });
});

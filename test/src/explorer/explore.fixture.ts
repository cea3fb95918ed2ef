import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect } from 'vitest';
import {
  api,
  browserTest,
  cellsOf,
  download,
  eventually,
  HTML,
  numberIn,
  openPage,
  press,
  TOKEN,
  windrow,
} from './explorer.fixture.ts';

const rowsOf = (page) => cellsOf(page.getByRole('table'));
const countsOf = async (page) => (await rowsOf(page)).map(([key, count]) => [key, numberIn(count)]);
const wiki = async (query) => (await api(`/v1/streams/wiki/query?${query}`)).rows;

async function expectCounts(page, by, rest = '') {
  const rows = await wiki(`by=${by}&order=-count&limit=250&${rest}`);
  await eventually(async () =>
    expect(await countsOf(page)).toEqual(rows.map((row) => [row[by] ?? '(none)', row.count])),
  );
}

/** Runs each of the three forms that the page offers to copy. */
async function runCopies(page, stream) {
  const copied = async (language) => {
    await press(page, language);
    return page.locator('.how pre').textContent();
  };
  const curl = await copied('curl');
  expect(curl).not.toContain(TOKEN);
  const { stdout } = await promisify(exec)(curl, { env: { ...process.env, WINDROW_TOKEN: TOKEN } });
  return {
    plain: JSON.parse(stdout).rows.map(Object.values),
    sql: (await api('/_sql', { query: await copied('SQL') })).rows,
    search: (await api(`/${stream}/_search`, JSON.parse(await copied('_search')))).aggregations,
  };
}

describe('exploring', () => {
  browserTest("lists a field's top values with their bound, and offers no filter on them", async () => {
    const page = await openPage('/ui?stream=wiki');
    await page.getByLabel('Split by').selectOption('page');
    await eventually(async () => {
      const rows = await wiki('by=page&order=-count&limit=20');
      expect(await countsOf(page)).toEqual(rows.map((row) => [row.page, row.count]));
      const legend = await page.locator('.legend button').allTextContents();
      expect(legend).toEqual(rows.slice(0, 8).map((row) => row.page));
    });
    await page.locator('figcaption', { hasText: ', not split' }).waitFor();
    await page
      .locator('.groups')
      .getByText(/Rarer values of "page" were dropped/)
      .waitFor();
    expect(await page.getByRole('table').getByRole('button').count()).toBe(0);
    await press(page, 'Table');
    const { plain, sql, search } = await runCopies(page, 'wiki');
    expect([plain.length, sql.length, search.groups.buckets.length]).toEqual([20, 20, 20]);
  });

  browserTest("offers a counter's rate, which is the same in every language", async () => {
    const samples = [0, 1, 2, 3].map((minute) => ({
      '@timestamp': `2020-01-01T00:0${minute}:00Z`,
      label: 'a',
      sent: 120 * minute,
    }));
    await api('/v1/streams/totals/events?wait=true', samples);
    const page = await openPage('/ui?stream=totals&by=');
    await page.getByLabel('Metric 1').selectOption({ label: 'Rate of sent' });
    await page.locator('figcaption', { hasText: 'Rate of sent' }).waitFor();
    const { plain, sql, search } = await runCopies(page, 'totals');
    const rates = [
      plain.map((row) => row[1]),
      sql.map((row) => row[1]),
      search.time.buckets.map((each) => each.rate_sent.value),
    ];
    expect(rates).toEqual(Array(3).fill([0, 2, 2, 2]));
  });

  browserTest("opens on a day of 2015 with the API's figures, and follows the controls and Back", async () => {
    const page = await openPage('/ui?stream=wiki');
    await expectCounts(page, 'channel');
    await page.getByText('43 more not shown').waitFor();
    await page.getByRole('slider').first().press('End');
    const [last] = await wiki('where=channel:"%23en.wikipedia"&from=2015-09-12T23:50Z');
    expect(await page.locator('.tooltip p', { hasText: '#en.' }).locator('b').textContent()).toBe(String(last.count));

    await page.getByLabel('Split by').selectOption('countryName');
    await expectCounts(page, 'countryName');
    await page.getByTitle('Only (none)').click();
    await page.getByLabel('Split by').selectOption('namespace');
    await expectCounts(page, 'namespace', 'where=NOT countryName:*');

    const { x, y, width } = await page.locator('.u-over').first().boundingBox();
    await page.mouse.move(x + width / 4, y + 50);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + 50, { steps: 3 });
    await page.mouse.up();
    await page.waitForURL(/from=/);
    const zoomed = new URL(page.url()).searchParams;
    await page.reload();
    await expectCounts(page, 'namespace', `where=NOT countryName:*&from=${zoomed.get('from')}&to=${zoomed.get('to')}`);
    await page.goBack();
    await press(page, 'Remove the filter countryName is absent');
    await expectCounts(page, 'namespace');
    expect(await page.locator(':focus').textContent()).toBe('Filter');
    await page.keyboard.press('Enter');
    await press(page, 'Apply');
    expect(await page.locator('.chip').count()).toBe(0);
    await page.getByLabel('Value').fill('Talk');
    await page.keyboard.press('Enter');
    await page.locator('.chip').waitFor();
    expect(await page.locator(':focus').textContent()).toBe('Filter');
  });

  browserTest('the three copied forms give the same figures, of the chart and of the table', async () => {
    const page = await openPage(
      '/ui?stream=wiki&by=countryName&metric=count&metric=p95:added&interval=6h&not.countryName=Italy&is.isRobot=false&sort=-p95:added',
    );
    const figuresOf = (bucket) => [bucket.doc_count, bucket.p95_added.values['95.0']];
    const groupsOf = ({ groups, none }) => [...groups.buckets, { ...none, key: null }];

    const chart = await runCopies(page, 'wiki');
    expect(chart.plain.length).toBeGreaterThan(8);
    expect(chart.sql).toEqual(chart.plain);
    const searched = groupsOf(chart.search).flatMap(({ key, time }) =>
      time.buckets.map((bucket) => [bucket.key_as_string, key, ...figuresOf(bucket)]),
    );
    expect(searched.sort()).toEqual(chart.plain.toSorted());

    await press(page, 'Table');
    const table = await runCopies(page, 'wiki');
    expect(table.sql).toEqual(table.plain);
    const groups = groupsOf(table.search).map((bucket) => [bucket.key, ...figuresOf(bucket)]);
    expect(groups.sort()).toEqual(table.plain.toSorted());
    expect(await countsOf(page)).toEqual(table.plain.map(([key, count]) => [key ?? '(none)', count]));
  });

  browserTest('any value shows as text, filters on a click, and survives copying and CSV', async () => {
    const label = `=it's "a\\b" $(echo x) ${HTML}`;
    await api(
      '/v1/streams/awkward/events?wait=true',
      [label, label, 'plain'].map((label) => ({ '@timestamp': '2020-01-01T00:00:00Z', label })),
    );
    const page = await openPage('/ui?stream=awkward');
    await page.getByRole('table').getByRole('button', { name: label, exact: true }).click();
    await eventually(async () => expect(await countsOf(page)).toEqual([[label, 2]]));
    expect(await page.locator('main img').count()).toBe(0);

    await press(page, 'Table');
    const { plain, sql, search } = await runCopies(page, 'awkward');
    expect([plain, sql]).toEqual([[[label, 2]], [[label, 2]]]);
    expect(search.groups.buckets).toEqual([{ key: label, doc_count: 2 }]);
    expect((await download(page, 'CSV')).content).toContain(`"'${label.replaceAll('"', '""')}",2`);
  });

  browserTest('a stream whose every event is refused says so, with the remedy', async () => {
    const url = `${windrow.url}/v1/streams/mistimed/events?wait=true`;
    await fetch(url, { method: 'POST', headers: { authorization: `Bearer ${TOKEN}` }, body: '{"when":1}' });
    for (const view of ['explore', 'pipeline']) {
      const page = await openPage(`/ui?view=${view}&stream=mistimed`);
      await page.getByText(/Every event so far has been refused.*windrow refused mistimed/).waitFor();
    }
  });
});

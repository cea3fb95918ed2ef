import { describe, expect } from 'vitest';
import { readEvents } from '../pipeline/plain-answer.fixture.ts';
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
  WIKI_FILE,
} from './explorer.fixture.ts';

const rowsOf = (page) => cellsOf(page.getByRole('table'));
const editorOf = (page) => page.getByRole('textbox', { name: 'Question' });
const typedIn = async (page) => (await editorOf(page).locator('.cm-line').allTextContents()).join('\n');

async function run(page, question) {
  await editorOf(page).fill(question);
  await page.keyboard.press('Control+Enter');
}

describe('the console', () => {
  browserTest("opens on the API's figures in each language, and every example is answered", async () => {
    const { rows } = await api('/v1/streams/wiki/query?by=channel&select=count,avg:added&order=-count&limit=10');
    const expected = rows
      .map((row) => Object.values(row))
      .map(([key, n, mean]) => [key, n, expect.closeTo(mean, 0.99)]);
    const page = await openPage('/ui?view=console&stream=wiki');
    for (const language of ['SQL', 'Shorthand', '_search', '_report']) {
      const answered = language !== 'SQL' && page.waitForResponse(/shorthand|_search|_report/);
      await press(page, language);
      await answered;
      await page.locator('.result[aria-busy=false]').waitFor();
      const shown = (await rowsOf(page)).map(([key, count, mean]) => [key, numberIn(count), numberIn(mean)]);
      expect(shown, language).toEqual(expected);
      for (const example of (await page.locator('.examples button').all()).slice(1)) {
        const answered = page.waitForResponse(
          (reply) => reply.request().method() === 'POST' || /shorthand/.test(reply.url()),
        );
        const [reply] = await Promise.all([answered, example.click()]);
        // The browser forgets the body of a reply that the page has given up, so the question stands in for it.
        expect(reply.status(), reply.request().postData() ?? reply.url()).toBe(200);
      }
    }
  });

  browserTest('runs on Ctrl-Enter, keeps the question in the address, and gives notes, JSON and CSV', async () => {
    const query =
      "SELECT namespace, SUM(added) AS added FROM wiki WHERE time >= '2015-09-12T10:00:30Z' GROUP BY 1 LIMIT 3";
    const reply = await api('/_sql', { query });
    const page = await openPage('/ui?view=console');
    await run(page, query);
    await page.reload();
    await eventually(async () => expect(await typedIn(page)).toBe(query));
    await page.getByText(reply.notes[0]).waitFor();
    expect((await rowsOf(page)).map(([key, sum]) => [key, numberIn(sum)])).toEqual(reply.rows);

    const lines = (await download(page, 'CSV')).content.split(/\r?\n/);
    expect(lines).toEqual(['namespace,added', ...reply.rows.map(String)]);
    await press(page, 'JSON');
    expect(JSON.parse(await page.locator('.result pre').textContent())).toEqual(reply);
    await page.goBack();
    await eventually(async () => expect(await typedIn(page)).toContain('ORDER BY'));
  });

  browserTest('shows as code what a note or a refusal has between backticks', async () => {
    const page = await openPage('/ui?view=console', { failures: /400/ });
    const expectCode = (code) =>
      eventually(async () => {
        expect(await page.locator('main code').allTextContents()).toContain(code);
        expect(await page.locator('main').textContent()).not.toContain('`');
      });
    await run(page, 'SELECT PERCENTILE_RANK(tip, 2) FROM taxis');
    await expectCode('bands');
    await run(page, 'SELECT SUM(tip * fare) FROM taxis');
    await expectCode('measures: [tip_derived]');
  });

  browserTest('shows HTML as text, and points at a mistake', async () => {
    const page = await openPage('/ui?view=console&stream=markup', { failures: /40[04]/ });
    await eventually(async () => expect((await rowsOf(page))[0].slice(0, 2)).toEqual([HTML, '2']));
    expect(await page.locator('main img, main b').count()).toBe(0);

    for (const [language, before, after, message] of [
      ['SQL', "SELECT 1,\n  '🌾', ", 'nope(1)', 'line 2, column 8: there is no function "nope"'],
      ['Shorthand', 'label ', 'avg:', 'Token "avg:"'],
      ['_search', '\n{\n  "size": 0 ', '"aggs": {}}', 'A comma is missing'],
      ['SQL', 'SELECT pickup_zone, AVG(', 'totl) FROM taxis GROUP BY 1', /^No rollup of "taxis" keeps .*"totl"/],
      ['Shorthand', 'label avg:', 'sise', '"sise"'],
      ['_search', '{"size": 0, "aggs": {"sise": {"avg": {"field": "', 'sise"}}}}', '"sise"'],
      ['SQL', 'SELECT COUNT(*) FROM ', 'taxi', 'There is no index "taxi"'],
    ]) {
      await press(page, language);
      await run(page, before + after);
      await page.getByRole('alert').locator('p', { hasText: message }).waitFor();
      expect(await page.locator('.failure mark').evaluate((mark) => mark.nextSibling.textContent)).toBe(after);
      expect(await page.getByRole('alert').textContent()).not.toContain('`');
      await page.keyboard.insertText('§');
      expect(await typedIn(page)).toBe(`${before}§${after}`);
    }
  });

  browserTest('follows the cursor, and names the downloads after the question', async () => {
    const page = await openPage('/ui?view=console&stream=markup');
    await page.route(/_sql/, (route) => {
      const body = route.request().postDataJSON();
      return route.continue({ postData: body.query ? { ...body, fetch_size: 10_000 } : body });
    });
    await run(page, "SELECT DATE_TRUNC('minute', time), channel, COUNT(*) FROM wiki GROUP BY 1, 2");
    const counts = new Map();
    for (const { time, channel } of readEvents(WIKI_FILE)) {
      const key = `${time.slice(0, 16)}:00.000Z,${channel}`;
      counts.set(key, (counts.get(key) ?? 0) + 1);
    }
    const expected = Array.from(counts, String).sort();
    await page.getByText(`The downloads have all ${expected.length.toLocaleString('en-US')}.`).waitFor();
    const [csv, json] = [await download(page, 'CSV'), await download(page, 'JSON')];
    expect([csv.name, json.name]).toEqual(['wiki.csv', 'wiki.json']);
    expect(csv.content.split('\n').slice(1).sort()).toEqual(expected);
    expect(JSON.parse(json.content).rows.map(String).sort()).toEqual(expected);
  });

  browserTest('completes fields, keeps what is typed, and links to a long question', async () => {
    const page = await openPage('/ui?view=console&stream=taxis');
    await editorOf(page).fill('SELECT ');
    await page.keyboard.type('pickup_z');
    await page.getByRole('option', { name: /pickup_zone/ }).click();
    await press(page, 'Shorthand');
    await page.getByRole('link', { name: 'Pipeline' }).click();
    await page.getByRole('link', { name: 'Console' }).click();
    await press(page, 'SQL');
    await eventually(async () => expect(await typedIn(page)).toBe('SELECT "pickup_zone"'));

    await run(page, `SELECT 1552000000000 AS epoch /* ${'é'.repeat(15_000)} */`);
    await page.reload();
    await eventually(async () => expect(await rowsOf(page)).toEqual([['1552000000000']]));
  });

  browserTest('has examples in shorthand for a stream whose names have colons', async () => {
    const page = await openPage('/ui?view=console&stream=colons&language=shorthand');
    await page.locator('.result').waitFor();
    await eventually(async () => expect(await typedIn(page)).toBe('terms:kind:10'));
  });
});

import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { render } from '../deploy/manifests.fixture.ts';
import { startRouter } from '../deploy/router.fixture.ts';
import { installed } from '../deploy/tools.fixture.ts';
import {
  api,
  browserTest,
  cellsOf,
  eventually,
  HTML,
  numberIn,
  openPage,
  passTimeUntil,
  press,
  READER_TOKEN,
  TOKEN,
  windrow,
} from './explorer.fixture.ts';

const PATH = '/ui?view=pipeline';
const panelOf = (page, stream) => page.getByRole('region', { name: `Stream ${stream}` });
const figureOf = (panel, name) => panel.locator(`dt:text-is("${name}") + dd`).textContent();
const countOf = async (label) => (await api(`/v1/streams/uploads/query?where=label:${label}`)).rows[0].count;
const csvOf = (label, rows) => `@timestamp,label,size\n${`2021-01-01T00:00:00Z,${label},1\n`.repeat(rows)}`;

async function pick(page, name, content) {
  const choosing = page.waitForEvent('filechooser');
  await panelOf(page, 'uploads').getByRole('button', { name: 'Load a file' }).press('Enter');
  await (await choosing).setFiles({ name, mimeType: 'application/vnd.ms-excel', buffer: Buffer.from(content) });
}

/** `content` is a text, or a number of bytes. */
const drop = (target, name, content) =>
  target.evaluate(
    (element, [fileName, part]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([typeof part === 'string' ? part : new ArrayBuffer(part)], fileName));
      element.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
    },
    [name, content],
  );

const makeFilesUnreadable = (page) =>
  page.evaluate(() => {
    File.prototype.arrayBuffer = () => Promise.reject(new DOMException('', 'NotReadableError'));
  });

/** Passes requests on to the server, which plays every part, and notes their paths. */
async function startRelay() {
  const paths = [];
  const relay = createServer((incoming, outgoing) => {
    const { url, method, headers } = incoming;
    paths.push(url.split('?')[0]);
    const onward = request(windrow.url + url, { method, headers }, (reply) =>
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)),
    );
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void relay.close());
  return { url: `http://127.0.0.1:${relay.address().port}`, paths };
}

/** The first attempt reaches the log, and the page never hears of it. */
async function expectResumed(label, origin) {
  const page = await openPage(PATH, { origin });
  const content = csvOf(label, 500);
  let isTaken = false;
  const withholdReply = async (route) => {
    isTaken = (await route.fetch({ postData: content })).ok();
  };
  await page.route(/\/events/, withholdReply, { times: 1 });
  await pick(page, 'first.csv', content);
  await eventually(() => expect(isTaken).toBe(true));
  await press(page, 'Cancel the load');
  await page.reload();

  const [resent] = await Promise.all([page.waitForRequest(/\/events/), pick(page, 'renamed.csv', content)]);
  expect(resent.url()).toContain('sent_after=');
  await page.getByText('Loaded 500 events.').waitFor();
  expect(await countOf(label)).toBe(500);

  await pick(page, 'again.csv', content);
  await press(page, 'Load it from its start');
  await eventually(async () => expect(await countOf(label)).toBe(1000));
}

describe('the pipeline view', () => {
  test('the API counts the series of the fullest window, up to the limit', async () => {
    const eventsOf = (labels) => [...labels].map((label) => ({ '@timestamp': '2020-01-01T00:00:00Z', label }));
    const seriesAfter = async (labels) => {
      await api('/v1/streams/crowded/events?wait=true', eventsOf(labels));
      return (await api('/v1/streams/crowded')).rollups[0].series;
    };
    expect(await seriesAfter('abab')).toEqual({ fullest: 2, limit: 3 });
    expect(await seriesAfter('abcdef')).toEqual({ fullest: 3, limit: 3 });
    await eventually(async () => expect((await api('/v1/streams/crowded')).rollups[0].tiers[0].events).toBe(10));
  });

  browserTest("has the API's figures, and shows a refused sample as text", async () => {
    const page = await openPage(PATH);
    const wiki = panelOf(page, 'wiki');
    await eventually(async () => {
      const { rollups } = await api('/v1/streams/wiki');
      const [tiers, { series }] = [rollups.flatMap((rollup) => rollup.tiers), rollups[0]];
      expect(tiers[0].documents).toBeGreaterThan(0);
      const shown = (await cellsOf(wiki)).map(([tier, ratio, stored]) => [
        tier,
        numberIn(ratio) || 0,
        numberIn(stored),
      ]);
      expect(shown).toEqual(
        tiers.map(({ name, events, documents }) => [name, expect.closeTo(events / documents || 0, 1), documents]),
      );
      expect(await wiki.locator('.series').first().textContent()).toBe(
        `${series.fullest} of 100,000 series in a window`,
      );
    });
    expect([await figureOf(wiki, 'Events'), await figureOf(wiki, 'Lag')]).toEqual(['39,244', 'None']);

    const markup = panelOf(page, 'markup');
    expect(await figureOf(markup, 'Refused')).toBe('1');
    await markup.getByText('bad_time').click();
    expect(await markup.locator('pre').textContent()).toContain(HTML);
    expect(await page.locator('main img, main b').count()).toBe(0);
  });

  browserTest('loads a picked file once though a reply is lost, and sums up what was refused', async () => {
    const page = await openPage(PATH, { failures: /ERR_FAILED/ });
    const content = `${csvOf('picked', 500)}soon,picked,1\n`;
    const loseReply = async (route) => {
      await route.fetch({ postData: content });
      await route.abort();
    };
    await page.route(/\/events/, loseReply, { times: 1 });
    await pick(page, 'picked.csv', content);
    const summary = await page.locator('.load [role=status]').textContent();
    expect(summary).toMatch(/^Loaded 500 events, and refused 1\.1 bad_time, first on line 502: .*soon/);
    expect(await countOf('picked')).toBe(500);
    expect((await api('/v1/streams/uploads')).refused).toEqual({ bad_time: 1 });
    await eventually(async () =>
      expect(numberIn(await figureOf(panelOf(page, 'uploads'), 'Events a second'))).toBeGreaterThan(0),
    );
  });

  browserTest('asks where a stray file goes, and gives the command for one that is too large', async () => {
    const page = await openPage(PATH);
    await drop(panelOf(page, 'uploads'), "Jo's big.csv", 100 * 2 ** 20 + 1);
    expect(await page.locator('.load pre').textContent()).toMatch(
      /^windrow load uploads 'Jo'\\''s big.csv' --url http/,
    );

    await drop(page.locator('body'), 'dropped.csv', csvOf('dropped', 7));
    await page.getByRole('button', { name: 'uploads', exact: true }).click();
    await page.getByText('Loaded 7 events.').waitFor();
    expect(await countOf('dropped')).toBe(7);
  });

  browserTest('invites no file if the token may not write, and forgets its loads with it', async () => {
    const page = await openPage(PATH, { token: READER_TOKEN, failures: /40[13]/ });
    await page.getByText('This token may only read').waitFor();
    expect(await page.getByRole('button', { name: 'Load a file' }).count()).toBe(0);
    await drop(panelOf(page, 'uploads'), 'denied.csv', csvOf('denied', 1));
    expect(await page.getByRole('alert').textContent()).toContain('The token "reader" may not write');
    expect(await countOf('denied')).toBe(0);

    await press(page, 'Forget the token');
    await page.getByLabel('Token', { exact: true }).fill(TOKEN);
    await page.keyboard.press('Enter');
    await panelOf(page, 'uploads').waitFor();
    expect(await page.locator('.load').count()).toBe(0);
  });

  browserTest('resumes a load after a reload, and asks before it loads a file twice', () =>
    expectResumed('direct', windrow.url),
  );

  browserTest.skipIf(!installed('kubectl', 'nginx'))('does so through the router too', async () => {
    const ingest = await startRelay();
    await expectResumed(
      'routed',
      await startRouter(render('production'), { ingest: ingest.url, gateway: windrow.url }),
    );
    expect(ingest.paths).toEqual(
      expect.arrayContaining(['/v1/streams/uploads/position', '/v1/streams/uploads/events']),
    );
  });

  browserTest('warns of wrong column names, refreshes samples, and blames a file that cannot be read', async () => {
    const page = await openPage(PATH, { hasFakeClock: true });
    const panel = panelOf(page, 'uploads');
    await pick(page, 'wrong.csv', '@timestamp,lable,size\n2021-01-01T00:00:00Z,a,1\nfirst,a,1\n');
    await panel.getByText('No event of this load has the field "label". Did you mean "lable"?').waitFor();
    await panel.locator('summary', { hasText: 'bad_time' }).click();
    await passTimeUntil(page, '"@timestamp":"first"');
    await pick(page, 'more.csv', `${csvOf('more', 1)}second,a,1\n`);
    await panel.getByRole('region', { name: 'Load of more.csv' }).getByRole('status').waitFor();
    await passTimeUntil(page, '"@timestamp":"second"');

    await makeFilesUnreadable(page);
    await pick(page, 'gone.csv', csvOf('gone', 1));
    await panel.getByText('The browser cannot read this file').waitFor();
  });

  browserTest('blames a file that goes while it is sent, and not the network', async () => {
    const page = await openPage(PATH, { failures: /ERR_FAILED/ });
    await page.route(/\/events/, async (route) => {
      await makeFilesUnreadable(page);
      await route.abort();
    });
    await pick(page, 'moved.csv', csvOf('moved', 1));
    await page.getByText(/The browser cannot read this file|The connection was lost/).waitFor();
    expect(await page.locator('.load').textContent()).toContain('The browser cannot read this file');
  });

  browserTest('tells of events past max_series that no worker remembers', async () => {
    const page = await openPage('/ui');
    await page.route(/\/v1\/streams$/, async (route) => {
      const json = await (await route.fetch()).text();
      await route.fulfill({ body: json.replaceAll(/"fullest":\d+/g, '"fullest":null') }).catch(() => {});
    });
    await page.getByRole('link', { name: 'Pipeline' }).click();
    await panelOf(page, 'crowded').getByText('3 events went past max_series').waitFor();
    await page.unrouteAll({ behavior: 'ignoreErrors' });
  });
});

import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startGuarded } from '../access/guarded.fixture.ts';
import { browserTest, openPage, TOKEN, windrow } from './explorer.fixture.ts';

const BROWSER = { accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8' };
const JAVA = { accept: 'text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2' };
const OWNER = { authorization: `Bearer ${TOKEN}` };

describe('serving', () => {
  test('the page needs no token, comes under a strict policy, and has a small script that is cached', async () => {
    const page = await fetch(`${windrow.url}/ui`);
    expect(Object.fromEntries(page.headers)).toMatchObject({
      'content-security-policy': expect.stringMatching(/^default-src 'none'; script-src 'self'; style-src 'self';/),
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-cache',
    });
    const paths = (await page.text()).match(/\/ui\/assets\/[^"]+\.js/g);
    const scripts = await Promise.all(paths.map((path) => fetch(windrow.url + path)));
    for (const { headers } of scripts) {
      expect(headers.get('content-encoding')).toBe('gzip');
      expect(headers.get('cache-control')).toContain('immutable');
    }
    const text = (await Promise.all(scripts.map((script) => script.text()))).join('');
    expect(gzipSync(text).length).toBeLessThan(150_000);
    expect((await windrow.call('GET', paths[0], { 'accept-encoding': 'gzip;q=0' })).text).toBe(text);
  });

  test.each(['/ui/nothing.js', '/ui/../package.json', '/ui/%2e%2e/scanner.wasm', '/ui/assets'])(
    '%s is not served',
    async (path) => expect((await windrow.call('GET', path, OWNER)).status).toBe(404),
  );

  test('at the root, a browser is sent on and any other client gets JSON', async () => {
    expect(await windrow.call('GET', '/', BROWSER)).toMatchObject({ status: 302, headers: { location: '/ui' } });
    expect((await windrow.call('GET', '/', { ...JAVA, ...OWNER })).json().name).toBe('windrow');
    expect((await windrow.call('GET', '/')).status).toBe(401);
  });

  test('a stream named "ui" keeps its routes', async () => {
    const other = await startGuarded({ streams: { ui: { rollups: { main: { dimensions: ['page'] } } } } });
    onTestFinished(() => other.stop());
    expect((await other.call('GET', '/ui', BROWSER)).text).toContain('<title>');
    expect((await other.call('HEAD', '/ui')).headers['x-elastic-product']).toBe('Elasticsearch');
    expect((await other.call('GET', '/ui/_count')).json().count).toBe(0);
  });

  browserTest('a browser lands on the prompt, and gets data once it has a valid token', async () => {
    const page = await openPage('/', { token: null, failures: /401/ });
    expect(page.url()).toBe(`${windrow.url}/ui`);
    await page.getByRole('link', { name: 'Pipeline' }).click();
    const enter = async (token) => {
      await page.getByLabel('Token', { exact: true }).fill(token);
      await page.keyboard.press('Enter');
    };
    await enter('wrong');
    await page.getByText('That token was not accepted').waitFor();
    await enter(TOKEN);
    await page.getByRole('region', { name: 'Stream wiki' }).waitFor();
    expect(page.url()).not.toContain(TOKEN);
  });
});

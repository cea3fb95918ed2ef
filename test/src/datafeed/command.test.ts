import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, expectFailure, workplace } from '../command/windrow.fixture.ts';
import { call } from '../differential/ask.fixture.ts';

const T0 = Date.parse('2026-01-01T00:00Z');
const JOB = `
analysis_config:
  bucket_span: 10m
  summary_count_field_name: doc_count
  detectors: [{ function: mean, field_name: latency, by_field_name: service }]
`;
const eventAt = (seconds, service = 'cart') => ({ '@timestamp': T0 + 1000 * seconds, service, latency: seconds });
const lineOf = (event) => `${JSON.stringify({ ...event, doc_count: 1 })}\n`;

test('follows by event time, reports late events, and outlives a restart of either side', async () => {
  const { write, folder, start, launch, run } = workplace();
  write('job.yaml', JOB);
  write('feed.json', JSON.stringify({ indices: ['requests'], query_delay: '30s' }));
  write('bad.json', JSON.stringify({ indices: ['other'], chunking_config: { mode: 'manual' } }));
  const server = await start(['serve']);
  const { url } = server;
  const send = (...events) => call('POST', `${url}/v1/streams/requests/events?wait=true`, events);
  const args = (...rest) => ['datafeed', 'requests', 'job.yaml', ...rest, '--url', url];
  const file = join(folder, 'rows.ndjson');
  const expectRows = (...seconds) =>
    eventually(() => expect(readFileSync(file, 'utf8')).toBe(seconds.map((each) => lineOf(eventAt(each))).join('')));

  // The second minute has ended, but not its delay.
  await send(eventAt(10), eventAt(70), eventAt(149));
  const follower = launch(args('feed.json', '--follow', '--output', 'rows.ndjson'));
  expectFailure(await run(args('bad.json')), /indices have "other".*\n.*"time_span"/);
  await expectRows(10);
  await send(eventAt(20), eventAt(30, 'pay'), eventAt(215));
  await expectRows(10, 70, 149);
  await eventually(() =>
    expect(follower.output.stderr).toContain('2 events came too late for the bucket of 2026-01-01T00:00:00.000Z'),
  );

  expect((await server.signal('SIGTERM')).code).toBe(0);
  launch(['serve', '--port', new URL(url).port]);
  await eventually(() => call('GET', `${url}/readyz`));
  await send(eventAt(275));
  await expectRows(10, 70, 149, 215);
  expect((await follower.signal('SIGKILL')).stderr).toContain('The gateway is stopping.');

  appendFileSync(file, lineOf(eventAt(275)).slice(0, 20));
  expect(await run(args('--output', 'rows.ndjson'))).toEqual({ code: 0, stdout: '', stderr: '' });
  await expectRows(10, 70, 149, 215, 275);
});

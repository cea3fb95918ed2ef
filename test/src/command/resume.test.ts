import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { hasServers, startService } from '../pipeline/pipeline.fixture.ts';
import { sharedKafka } from '../servers/shared.ts';
import { eventually, expectFailure, workplace } from './windrow.fixture.ts';

const SETTINGS = `
streams:
  s:
    partitions: 3
    rollups:
      main: { dimensions: [service], measures: [n] }
`;
/** 2,000 of them fill a batch. */
const events = (count, first = 0) =>
  Array.from({ length: count }, (_, index) => {
    const n = first + index;
    return `${JSON.stringify({ '@timestamp': '2026-01-01', service: `s${n % 9}`, n }).padEnd(1999)}\n`;
  }).join('');
const totalsOf = (count) => [{ count, 'sum.n': (count * (count - 1)) / 2 }];

const LOGS = ['the embedded log', ...(hasServers ? ['Kafka'] : [])];

async function served(log = LOGS[0]) {
  const place = workplace(`prefix: resume-${randomUUID().slice(0, 8)}${SETTINGS}`);
  const env = log === 'Kafka' ? { WINDROW_KAFKA: (await sharedKafka()).brokers.join() } : {};
  const serve = await startService(place, ['serve'], env);
  const load = (...args) => place.run(['load', 's', ...args, '--url', serve.url]);
  const totals = async () => (await (await fetch(`${serve.url}/v1/streams/s/query?select=count,sum:n`)).json()).rows;
  return { ...place, serve, load, totals };
}

/** `meddle` gets each batch's number and a function that passes it on. It returns the reply, or nothing to leave it open. */
async function proxyTo(url, meddle) {
  let batches = 0;
  const proxy = createServer(async (request, response) => {
    const { method, headers } = request;
    const body = method === 'POST' ? await buffer(request) : undefined;
    const kept = Object.entries(headers).filter(([name]) => ['content-type', 'idempotency-key'].includes(name));
    const pass = (path = request.url) => fetch(url + path, { method, headers: kept, body });
    const reply = await (headers['idempotency-key'] ? meddle(batches++, pass, request.url) : pass());
    if (reply) response.writeHead(reply.status).end(await reply.text());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  return `http://127.0.0.1:${proxy.address().port}`;
}

/** Kills a load once `answered` batches have a receipt, the next is in the log without one, and another is lost. */
async function interrupt({ serve, launch }, answered, ...files) {
  let held = 0;
  const url = await proxyTo(serve.url, async (batch, pass) => {
    if (batch < answered) return pass();
    if (batch === answered) await pass();
    held++;
  });
  const load = launch(['load', 's', ...files, '--url', url]);
  await eventually(() => expect(held).toBe(2));
  return load;
}

test.each(LOGS)('on %s, a killed load resumes without help from the workers, and a repeat asks', async (log) => {
  const place = await served(log);
  const { write, load, totals, serve, run } = place;
  write('a.json', events(10));
  write('b.json', events(9000, 10));
  const first = await interrupt(place, 2, 'a.json', 'b.json');
  expectFailure(await load('b.json'), 'Another command is loading b.json');
  await first.signal('SIGKILL');

  expect(await load('a.json', 'b.json')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Loaded 9,010 events'),
    stderr: expect.stringMatching(/^a\.json: resuming.* 10 accepted events\.\nb\.json: resuming.*\n$/),
  });
  expect(await totals()).toEqual(totalsOf(9010));
  expect(await serve.metric('windrow_rollup_duplicate_records_total')).toBe(0);

  write('new.json', events(1, 9010));
  write('copy.json', events(10));
  expectFailure(await load('new.json', 'copy.json'), /^copy\.json was loaded before \(10 events, at .*\n.*Add --again/);
  expectFailure(await load('new.json', 'new.json'), 'new.json has the same content as new.json');
  write('a.json', events(11));
  expectFailure(await load('a.json'), 'a.json has grown, and its start was loaded before');
  expect(await totals()).toEqual(totalsOf(9010));

  await run(['drop', 's', '--yes', '--url', serve.url]);
  expect(await load('copy.json')).toMatchObject({ code: 0, stderr: '' });
  expect(await load('copy.json', '--again')).toMatchObject({ code: 0, stderr: '' });
  expect(await totals()).toEqual([{ count: 20, 'sum.n': 90 }]);
});

test('what the log cannot settle is named, and left to the user', async () => {
  const place = await served();
  const { write, load, totals, serve, run } = place;
  write('a.json', events(3000));
  await (await interrupt(place, 0, 'a.json')).signal('SIGINT');

  write('a.json', events(2, 1));
  expectFailure(await load('a.json'), /a\.json has changed since its load was interrupted.*\n.*--again/);

  write('a.json', events(3000));
  const url = await proxyTo(serve.url, (_, pass, path) => pass(path.replace('sent_after=', 'sent_after=former')));
  const resume = (...flags) => run(['load', 's', 'a.json', '--url', url, ...flags]);
  const asked = await resume();
  expectFailure(asked, /In doubt: a\.json, lines 1 to .*made again.*\nAdd --in-doubt send/);
  const [{ count: before }] = await totals();
  const { code, stderr } = await resume('--in-doubt', 'send');
  const [, named] = /In doubt: (.*), which/.exec(asked.stderr);
  expect([code, stderr.match(/Sending again.*/g)]).toEqual([0, [`Sending again: ${named}.`]]);
  expect(await totals()).toMatchObject([{ count: before + 3000 }]);
});

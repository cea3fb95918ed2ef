import { formatMark, loadPosition } from '@windrow/shared/log/load-position';
import { LogError } from '@windrow/shared/log/log';
import { expect, test, vi } from 'vitest';
import { line, openIngest } from './ingest.fixture.ts';

const BODY = [...Array.from({ length: 60 }, (_, n) => line({ service: `s${n}` })), 'not JSON'].join('\n');

/** A request that reached every partition but one. */
async function interrupted() {
  const ingest = await openIngest({ partitions: 3 });
  const { log } = ingest;
  const { mark } = await loadPosition(log, { topic: 'windrow.requests', group: 'windrow.requests' });
  const append = log.append.bind(log);
  const failing = vi.spyOn(log, 'append').mockImplementation(async (topic, partition, records) => {
    if (partition === 1) throw new LogError('unavailable', 'Away.');
    return append(topic, partition, records);
  });
  expect((await ingest.post(BODY, { 'idempotency-key': 'k' })).status).toBe(503);
  failing.mockRestore();
  const resend = (query = `sent_after=${formatMark(mark)}`, headers = { 'idempotency-key': 'k' }) =>
    ingest.post(BODY, headers, `/v1/streams/requests/events?${query}`);
  return { ...ingest, mark, resend };
}

test('a resend writes only what the log lacks, however often it comes', async () => {
  const { events, refusals, resend } = await interrupted();
  expect((await events()).length).toBeLessThan(60);
  for (let time = 0; time < 2; time++) expect(await resend()).toMatchObject({ status: 200, accepted: 60, rejected: 1 });
  const services = (await events()).map(({ service }) => service);
  expect([services.length, new Set(services).size, (await refusals()).length]).toEqual([60, 60, 1]);
});

test.each([
  ['partition 0 no longer holds offset 0', (log) => vi.spyOn(log, 'bounds').mockResolvedValue([{ start: 1, end: 2 }])],
  ['made again', (log) => vi.spyOn(log, 'ensureTopic').mockResolvedValue({ id: 'new', partitions: 3 })],
  ['other settings or partitions', (log, id) => vi.spyOn(log, 'ensureTopic').mockResolvedValue({ id, partitions: 2 })],
])('nothing is written while in doubt: %s', async (reason, change) => {
  const { log, mark, resend } = await interrupted();
  const append = vi.spyOn(log, 'append');
  change(log, mark.topic);
  const error = { code: 'in_doubt', message: expect.stringContaining(reason) };
  expect(await resend()).toMatchObject({ status: 409, error });
  expect(append).not.toHaveBeenCalled();
});

test('sent_after needs a mark and a key', async () => {
  const { resend } = await interrupted();
  const refusal = { status: 400, error: { message: expect.stringMatching(/TOPIC:END.*Idempotency-Key/) } };
  expect(await resend('sent_after=yesterday')).toMatchObject(refusal);
  expect(await resend(undefined, {})).toMatchObject(refusal);
});

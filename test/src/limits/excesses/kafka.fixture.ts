import { randomUUID } from 'node:crypto';
import kafkajs from 'kafkajs';
import { expect } from 'vitest';
import { eventually } from '../../command/windrow.fixture.ts';
import { sharedKafka } from '../../servers/shared.ts';
import { startCapped } from '../capped-server.fixture.ts';
import { EVENTS, MEBIBYTE, TIME } from '../requests.fixture.ts';

const onKafka = (service, send) => async () => {
  const { brokers } = await sharedKafka();
  const prefix = `limits-${randomUUID().slice(0, 8)}`;
  const streams = { sink: { time: 'time', partitions: 1, rollups: { main: {} } } };
  const server = await startCapped({ prefix, streams }, { command: [service, '--kafka', brokers.join()] });
  return send(server, brokers, `${prefix}.sink`).finally(server.stop);
};

async function waitForNoWorker(server) {
  const [plain, bulk] = await Promise.all([
    server.post(`${EVENTS}?wait=true`, { time: TIME }),
    server.post('/sink/_bulk?refresh=wait_for', `{"index":{}}\n{"time":"${TIME}"}\n`),
  ]);
  expect([plain.status, JSON.parse(plain.text)]).toMatchObject([202, { accepted: 1, queryable: false }]);
  return { status: bulk.status, text: bulk.headers.warning };
}

/** The worker must get past the batch, to the event after it. */
async function produceBomb(server, brokers, topic) {
  await server.post(EVENTS, { time: TIME });
  const { Kafka, CompressionTypes, Partitioners, logLevel } = kafkajs;
  const producer = new Kafka({ brokers, logLevel: logLevel.NOTHING }).producer({
    createPartitioner: Partitioners.DefaultPartitioner,
  });
  const messages = [{ value: Buffer.alloc(64 * MEBIBYTE, ' ') }];
  await producer.connect();
  await producer.send({ topic, messages, compression: CompressionTypes.GZIP }).finally(() => producer.disconnect());
  await server.post(EVENTS, { time: TIME });
  return eventually(async () => {
    const text = await server.get('/v1/streams/sink/refused');
    // A refusal is counted a moment before its letter is written.
    expect(JSON.parse(text).samples).toMatchObject([{ code: 'unreadable_record' }]);
    expect(await server.get('/v1/streams/sink/query')).toContain('"rows":[{"count":2}]');
    return { status: 200, text };
  });
}

export const KAFKA_EXCESSES = {
  'waiting for events to be in answers': [
    [onKafka('ingest', waitForNoWorker), 200, 'The events are kept, but were not queryable within 20 s'],
  ],
  'a batch from Kafka': [[onKafka('serve', produceBomb), 200, `${64 * MEBIBYTE} bytes`, '64']],
};

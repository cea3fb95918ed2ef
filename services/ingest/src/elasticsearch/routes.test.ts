import { expect, test } from 'vitest';
import { openForShippers } from './shipper.fixture.ts';

const ACKNOWLEDGED = { acknowledged: true };

/** Each call with its status, and what the shipper reads of the reply. */
const START_UPS = {
  Filebeat: [
    ['GET /', 200, { version: { number: '8.19.0', build_flavor: 'default' } }],
    ['GET /_license?human=false', 200, { license: { type: 'basic', status: 'active' } }],
    ['GET /_xpack', 200, { features: { ilm: { available: true, enabled: true } } }],
    ['GET /_ilm/policy/filebeat', 200],
    ['PUT /_ilm/policy/filebeat', 200, ACKNOWLEDGED],
    ['HEAD /_index_template/filebeat-8.19.0', 404],
    ['PUT /_index_template/filebeat-8.19.0', 200, ACKNOWLEDGED],
    ['GET /_data_stream/filebeat-8.19.0', 404],
    ['PUT /_data_stream/filebeat-8.19.0', 200, ACKNOWLEDGED],
    ['GET /_ingest/pipeline/filebeat-nginx', 404],
    ['PUT /_ingest/pipeline/filebeat-nginx', 200, ACKNOWLEDGED],
  ],
  Logstash: [
    ['HEAD /', 200],
    ['GET /_license', 200, { license: { status: 'active' } }],
    ['HEAD /_index_template/ecs-logstash', 404],
    ['PUT /_index_template/ecs-logstash', 200, ACKNOWLEDGED],
    ['GET /_ilm/policy/mine', 200, { mine: {} }],
    ['HEAD /logs', 200],
    ['HEAD /ecs-logstash', 404],
    ['PUT /%3Cecs-logstash-%7Bnow%2Fd%7D-000001%3E', 200, ACKNOWLEDGED],
  ],
  Vector: [['GET /_cluster/health', 200, { status: 'green' }]],
  Fluentd: [
    ['GET /_template/fluentd', 404],
    ['PUT /_template/fluentd', 200, ACKNOWLEDGED],
    ['GET /_nodes/http', 200, { nodes: { windrow: { http: { publish_address: 'windrow.test:9280' } } } }],
  ],
  rsyslog: [['GET /_cat/health', 200]],
};

test.each(Object.entries(START_UPS))('%s gets through its start-up', async (_shipper, calls) => {
  const { call } = await openForShippers();
  for (const [request, status, read] of calls) {
    const isPut = request.startsWith('PUT');
    const reply = await call(request, isPut ? '{}' : undefined, { host: 'windrow.test:9280' });
    expect([reply.statusCode, reply.headers['x-elastic-product']], request).toEqual([status, 'Elasticsearch']);
    if (read) expect(reply.json(), request).toMatchObject(read);
    if (isPut) expect(String(reply.headers.warning), request).toMatch(/Windrow (applies|runs|creates) no /);
  }
});

test('a large template is acknowledged, and the log says that it has no effect', async () => {
  const { call, logged } = await openForShippers();
  const reply = await call('PUT /_index_template/big', JSON.stringify({ _meta: 'x'.repeat(2 ** 21) }));
  expect(reply.json()).toEqual(ACKNOWLEDGED);
  expect(logged).toEqual([expect.stringMatching(/applies no template/)]);
});

test('an unknown API is not taken for an index', async () => {
  const { call } = await openForShippers();
  expect((await call('PUT /_settings', '{}')).json()).toMatchObject({ status: 400, error: { code: 'unknown_route' } });
});

test('_cat/health fails while the log is away', async () => {
  const { call, ready } = await openForShippers();
  expect((await call('GET /_cat/health')).body).toBe('1767225600 00:00:00 windrow green\n');
  ready.mockRejectedValue(new Error('No broker answers.'));
  expect((await call('GET /_cat/health')).json()).toMatchObject({
    status: 503,
    error: { reason: 'No broker answers.' },
  });
});

import type { Call, Route } from '@windrow/shared/service/elasticsearch/route';
import { ELASTICSEARCH_VERSION } from '@windrow/shared/service/elasticsearch/version';
import { RequestError, type ServiceContext } from '@windrow/shared/service/service';

const PARAMETERS = ['timeout', 'master_timeout', 'local'];
const LICENSE = { uid: 'windrow', type: 'basic', mode: 'basic', status: 'active' };
const FEATURE = { available: true, enabled: true };

/** What shippers ask about a server before they trust it with events. */
export function probeRoutes(context: ServiceContext): Route[] {
  const probe = (name: string, answer: Route['answer'], ...paths: string[]): Route => ({
    name,
    needs: 'token',
    methods: ['GET'],
    paths: [`/${name}`, ...paths],
    parameters: PARAMETERS,
    answer,
  });
  return [
    probe('_license', () => ({ license: LICENSE })),
    probe('_xpack', () => ({ license: LICENSE, features: { ilm: FEATURE, data_streams: FEATURE } })),
    probe('_nodes', (call) => nodes(context, call), '/_nodes/:part', '/_nodes/:node/:part'),
    {
      ...probe('_cat/health', (call) => health(context, call)),
      printText: (rows) => (rows as object[]).map((row) => `${Object.values(row).join(' ')}\n`).join(''),
    },
  ];
}

/** One node, at the address that the caller used, so that a client that sniffs stays behind its load balancer. */
function nodes({ settings }: ServiceContext, { reply }: Call): object {
  const { hostname, port, protocol, headers } = reply.request;
  const address = `${hostname}:${port || ((headers['x-forwarded-proto'] ?? protocol) === 'https' ? 443 : 80)}`;
  const node = {
    name: 'windrow',
    host: hostname,
    version: ELASTICSEARCH_VERSION,
    roles: ['data', 'ingest'],
    http: { publish_address: address },
  };
  return { _nodes: { total: 1, successful: 1, failed: 0 }, cluster_name: settings.prefix, nodes: { windrow: node } };
}

/** rsyslog goes by the status alone, and picks another server on a failure. */
async function health({ server, settings, nowMs }: ServiceContext, { granted }: Call): Promise<object> {
  const reason = await server.whyNotReady(granted);
  if (reason !== null) throw new RequestError(503, 'not_ready', reason);
  const now = new Date(nowMs());
  const epoch = String(Math.floor(now.getTime() / 1000));
  return [{ epoch, timestamp: now.toISOString().slice(11, 19), cluster: settings.prefix, status: 'green' }];
}

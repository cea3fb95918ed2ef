import { setTimeout as sleep } from 'node:timers/promises';
import { parseDuration } from '../../time/duration.ts';
import type { ServiceContext } from '../service.ts';
import { wrongValue } from './parameters.ts';
import type { Call, Route } from './route.ts';
import { ELASTICSEARCH_VERSION } from './version.ts';

const WAIT_MS_MAX = 30_000;
const POLL_MS = 250;

/** What clients ask of any server before they read or write. */
export function clusterRoutes(context: ServiceContext): Route[] {
  return [
    { name: '/', needs: 'token', methods: ['GET'], paths: ['/'], parameters: [], answer: () => identity(context) },
    {
      name: '_cluster/health',
      needs: 'token',
      methods: ['GET'],
      paths: ['/_cluster/health'],
      parameters: ['wait_for_status', 'timeout', 'master_timeout', 'local'],
      answer: (call) => health(context, call),
    },
  ];
}

function identity({ settings }: ServiceContext): object {
  return {
    name: 'windrow',
    cluster_name: settings.prefix,
    cluster_uuid: '_na_',
    version: {
      number: ELASTICSEARCH_VERSION,
      build_flavor: 'default',
      build_type: 'windrow',
      build_hash: 'unknown',
      build_date: '1970-01-01T00:00:00.000Z',
      build_snapshot: false,
      lucene_version: '9.12.2',
      minimum_wire_compatibility_version: '7.17.0',
      minimum_index_compatibility_version: '7.0.0',
    },
    // Older clients know the product by these very words.
    tagline: 'You Know, for Search',
  };
}

/** Green while `/readyz` passes, and red otherwise. Each stream stands for one shard. */
async function health({ server }: ServiceContext, { granted, parameters, reply, warn }: Call): Promise<object> {
  const waits = (parameters.choice('wait_for_status', ['green', 'yellow', 'red']) ?? 'red') !== 'red';
  const timeout = parameters.text('timeout');
  const timeoutMs = timeout === undefined ? WAIT_MS_MAX : parseDuration(timeout);
  if (timeoutMs === undefined) throw wrongValue('timeout', timeout!, 'a length of time, such as 10s');

  const untilMs = performance.now() + (waits ? Math.min(timeoutMs, WAIT_MS_MAX) : 0);
  let reason = await server.whyNotReady(granted);
  while (reason !== null && performance.now() < untilMs && !reply.raw.destroyed) {
    await sleep(POLL_MS);
    reason = await server.whyNotReady(granted);
  }
  const ready = reason === null;
  if (reason !== null) warn(reason);
  if (waits && !ready) reply.status(408);
  const active = ready ? granted.streams.size : 0;
  return {
    cluster_name: granted.prefix,
    status: ready ? 'green' : 'red',
    timed_out: waits && !ready,
    number_of_nodes: 1,
    number_of_data_nodes: 1,
    active_primary_shards: active,
    active_shards: active,
    relocating_shards: 0,
    initializing_shards: 0,
    unassigned_shards: granted.streams.size - active,
    unassigned_primary_shards: granted.streams.size - active,
    delayed_unassigned_shards: 0,
    number_of_pending_tasks: 0,
    number_of_in_flight_fetch: 0,
    task_max_waiting_in_queue_millis: 0,
    active_shards_percent_as_number: ready ? 100 : 0,
  };
}

import type { Log } from '@windrow/shared/log/log';
import { type BodyLimit, decodeBody, statedContentType, takeRawBodies } from '@windrow/shared/service/body';
import { serveElasticsearch } from '@windrow/shared/service/elasticsearch/serve';
import { RequestError, type ServiceContext, streamNamed } from '@windrow/shared/service/service';
import { registerCounters } from './counters.ts';
import { shipperRoutes } from './elasticsearch/routes.ts';
import type { Sorted } from './sorter.ts';
import { StreamIntake, WAIT_MS_MAX } from './stream-intake.ts';

export const BODY_LIMIT: BodyLimit = { bytesMax: 100 * 2 ** 20, remedy: 'Send several requests, or use windrow load.' };

interface EventsRoute {
  Params: { stream: string };
  Querystring: Record<string, unknown>;
}

interface IngestParts {
  readonly log: Log;
  /** Whether the gateway answers on the same server. */
  readonly withGateway?: boolean;
}

/** The ingest service: HTTP in, log out. */
export async function startIngest(context: ServiceContext, { log, withGateway = false }: IngestParts): Promise<void> {
  const { settings, server, metrics, nowMs } = context;
  const intakes = new Map(
    Array.from(settings.streams, ([name, stream]) => [name, new StreamIntake(stream, log, nowMs)]),
  );
  const counters = registerCounters(metrics);
  serveElasticsearch(context, shipperRoutes(context, { intakes, counters }, !withGateway));

  await server.register(async (scope) => {
    // The body shows what it is, so that curl's default content type works too.
    takeRawBodies(scope, BODY_LIMIT);

    scope.get<EventsRoute>(
      '/v1/streams/:stream/input',
      async ({ params }) => intakes.get(streamNamed(settings, params.stream).name)!.inputRules,
    );

    scope.post<EventsRoute>('/v1/streams/:stream/check', async (request) => {
      const intake = intakes.get(streamNamed(settings, request.params.stream).name)!;
      return receiptOf(await intake.check(await decodeBody(request, BODY_LIMIT), statedContentType(request)));
    });

    scope.post<EventsRoute>('/v1/streams/:stream/events', async (request, reply) => {
      const stream = streamNamed(settings, request.params.stream).name;
      const wait = parseWait(request.query);
      const body = await decodeBody(request, BODY_LIMIT);
      const intake = intakes.get(stream)!;
      const sorted = await intake.take(
        body,
        request.headers['idempotency-key']?.toString(),
        statedContentType(request),
      );

      counters.countTaken(stream, sorted, body.length);
      const outcome = receiptOf(sorted);
      if (!wait || (await intake.untilQueryable(AbortSignal.timeout(WAIT_MS_MAX)))) return outcome;
      return reply.status(202).send({ ...outcome, queryable: false });
    });
  });
}

/** `reasons` is there when `errors` does not have them all. */
function receiptOf({ accepted, rejected: reasons, errors }: Sorted): object {
  const rejected = [...reasons.values()].reduce((sum, count) => sum + count, 0);
  return { accepted, rejected, errors, ...(rejected > errors.length && { reasons: Object.fromEntries(reasons) }) };
}

function parseWait({ wait = 'false', ...others }: Record<string, unknown>): boolean {
  if (Object.keys(others).length === 0 && (wait === 'true' || wait === '' || wait === 'false')) return wait !== 'false';
  throw new RequestError(400, 'bad_parameter', 'This route takes one parameter: wait=true or wait=false.');
}

import { type Mark, parseMark } from '@windrow/shared/log/load-position';
import type { Log } from '@windrow/shared/log/log';
import { type BodyLimit, statedContentType, takeRawBodies } from '@windrow/shared/service/body';
import { BodyReader } from '@windrow/shared/service/body-reader';
import { serveElasticsearch } from '@windrow/shared/service/elasticsearch/serve';
import { RequestError, type ServiceContext, streamNamed } from '@windrow/shared/service/service';
import { Gauge } from 'prom-client';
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
  const bodies = new BodyReader(settings.limits);
  new Gauge({
    name: 'windrow_ingest_bytes_in_flight',
    help: 'Bytes that the requests in progress hold.',
    registers: [metrics],
    collect() {
      this.set(bodies.heldBytes);
    },
  });
  serveElasticsearch(context, shipperRoutes(context, { intakes, counters }, !withGateway), bodies);

  await server.register(async (scope) => {
    // The body shows what it is, so that curl's default content type works too.
    takeRawBodies(scope);

    const writing = { config: { needs: 'write' } } as const;

    scope.get<EventsRoute>(
      '/v1/streams/:stream/input',
      writing,
      async ({ granted, params }) => intakes.get(streamNamed(granted, params.stream).name)!.inputRules,
    );

    scope.get<EventsRoute>('/v1/streams/:stream/position', writing, ({ granted, params }) =>
      intakes.get(streamNamed(granted, params.stream).name)!.position(),
    );

    scope.post<EventsRoute>('/v1/streams/:stream/check', writing, async (request) => {
      const intake = intakes.get(streamNamed(request.granted, request.params.stream).name)!;
      return bodies.read(request, BODY_LIMIT, async (body) =>
        receiptOf(await intake.check(body, statedContentType(request))),
      );
    });

    scope.post<EventsRoute>('/v1/streams/:stream/events', writing, async (request, reply) => {
      const stream = streamNamed(request.granted, request.params.stream).name;
      const { sent_after, ...others } = request.query;
      const wait = parseWait(others);
      const intake = intakes.get(stream)!;
      const key = request.headers['idempotency-key']?.toString();
      const sentAfter = sent_after === undefined ? undefined : parseSentAfter(sent_after, key);
      const outcome = await bodies.read(request, BODY_LIMIT, async (body, hold) => {
        const sorted = await intake.take(body, key, statedContentType(request), hold, sentAfter);
        counters.countTaken(stream, sorted, body.length);
        return receiptOf(sorted);
      });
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
  throw new RequestError(400, 'bad_parameter', 'This route takes wait=true or wait=false, and sent_after.');
}

function parseSentAfter(text: unknown, idempotencyKey: string | undefined): Mark {
  const mark = typeof text === 'string' && idempotencyKey ? parseMark(text) : undefined;
  if (mark !== undefined) return mark;
  const message =
    "sent_after takes TOPIC:END,END... from the stream's /position, and needs the request's Idempotency-Key.";
  throw new RequestError(400, 'bad_parameter', message);
}

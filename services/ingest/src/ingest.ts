import type { Log } from '@windrow/shared/log/log';
import { RequestError, type ServiceContext, streamNamed } from '@windrow/shared/service/service';
import type { FastifyError } from 'fastify';
import { Counter } from 'prom-client';
import { BODY_BYTES_MAX, bodyTooLarge, decodeBody } from './body.ts';
import { StreamIntake } from './stream-intake.ts';

const WAIT_MS_MAX = 20_000;
const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+/;

interface EventsRoute {
  Params: { stream: string };
  Querystring: Record<string, unknown>;
  Body: Buffer | undefined;
}

/** The ingest service: HTTP in, log out. */
export async function startIngest(context: ServiceContext, { log }: { log: Log }): Promise<void> {
  const { settings, server, metrics, nowMs } = context;
  const intakes = new Map(
    Array.from(settings.streams, ([name, stream]) => [name, new StreamIntake(stream, log, nowMs)]),
  );
  const counter = (name: string, help: string, ...labels: string[]): Counter<string> =>
    new Counter({
      name: `windrow_ingest_${name}_total`,
      help,
      labelNames: ['stream', ...labels],
      registers: [metrics],
    });
  const acceptedEvents = counter('events', 'Events written to the log.');
  const refusedEvents = counter('refused_events', 'Events refused.', 'reason');
  const bytesTaken = counter('bytes', 'Bytes of bodies taken, after decompression.');

  await server.register(async (scope) => {
    // The body shows which kind of JSON it is, so that curl's default content type works too.
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
    scope.addHook('onRequest', async ({ headers }) => {
      // Fastify would refuse a malformed type before any parser is asked.
      headers['content-type'] = MEDIA_TYPE.exec(headers['content-type'] ?? '')?.[0] ?? 'application/octet-stream';
    });
    scope.setErrorHandler((error: FastifyError) => {
      throw error.code === 'FST_ERR_CTP_BODY_TOO_LARGE' ? bodyTooLarge() : error;
    });

    scope.post<EventsRoute>('/v1/streams/:stream/events', { bodyLimit: BODY_BYTES_MAX }, async (request, reply) => {
      const stream = streamNamed(settings, request.params.stream).name;
      const wait = parseWait(request.query);
      checkContentType(request.headers['content-type']);
      const body = await decodeBody(request.body ?? Buffer.alloc(0), request.headers['content-encoding']);
      const intake = intakes.get(stream)!;
      const { accepted, rejected, errors } = await intake.take(body, request.headers['idempotency-key']?.toString());

      acceptedEvents.inc({ stream }, accepted);
      bytesTaken.inc({ stream }, body.length);
      for (const [reason, count] of rejected) refusedEvents.inc({ stream, reason }, count);
      const outcome = { accepted, rejected: [...rejected.values()].reduce((sum, count) => sum + count, 0), errors };
      if (!wait || (await intake.untilQueryable(AbortSignal.timeout(WAIT_MS_MAX)))) return outcome;
      return reply.status(202).send({ ...outcome, queryable: false });
    });
  });
}

function parseWait({ wait = 'false', ...others }: Record<string, unknown>): boolean {
  if (Object.keys(others).length === 0 && (wait === 'true' || wait === '' || wait === 'false')) return wait !== 'false';
  throw new RequestError(400, 'bad_parameter', 'This route takes one parameter: wait=true or wait=false.');
}

function checkContentType(type: string | undefined): void {
  if (!/^(?:text\/csv|text\/tab-separated-values|multipart\/)/i.test(type ?? '')) return;
  throw new RequestError(
    415,
    'unsupported_type',
    `A body of type ${JSON.stringify(type)} cannot be read. Send NDJSON, a JSON object or a JSON array as the body itself.`,
  );
}

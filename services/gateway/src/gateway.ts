import type { AskForLetters } from '@windrow/shared/ledger/dead-letters';
import { Ledger } from '@windrow/shared/ledger/ledger';
import type { AskWorker } from '@windrow/shared/ledger/open-windows';
import { Parameters } from '@windrow/shared/service/elasticsearch/parameters';
import { serveElasticsearch } from '@windrow/shared/service/elasticsearch/serve';
import { warningHeaders } from '@windrow/shared/service/elasticsearch/warnings';
import { type ServiceContext, streamNamed } from '@windrow/shared/service/service';
import type { Store } from '@windrow/shared/store/store';
import { tableOf } from '@windrow/shared/tabular/table';
import { FORMATS_BY_NAME, MEDIA_TYPES, writeTable } from '@windrow/shared/tabular/write-table';
import { describeStream } from './catalog/describe-stream.ts';
import { serveDatafeeds } from './datafeed/route.ts';
import { elasticsearchRoutes } from './elasticsearch/routes.ts';
import { answer } from './execute/answer.ts';
import { readTimer } from './execute/read-timer.ts';
import { serveOpenApi } from './openapi/route.ts';
import { parsePlain } from './plain/parse-plain.ts';
import { printPlain } from './plain/print-plain.ts';
import { badQuery } from './query/bad-query.ts';
import { serveRefused } from './refused/routes.ts';
import { reportRoute } from './report/report-route.ts';
import { answerShorthand } from './shorthand/answer-shorthand.ts';
import { sqlCloseRoute, sqlRoute } from './sql/http/sql-routes.ts';
import { Supervisor } from './supervisor.ts';
import { workersOverHttp } from './workers/ask-over-http.ts';

const BODY_BYTES_MAX = 256 * 1024;
const FORMAT_NAMES = ['json', ...FORMATS_BY_NAME.keys()];

export interface GatewayPorts {
  readonly store: Store;
  readonly askWorker: AskWorker;
  readonly askForLetters?: AskForLetters;
}

interface StreamRoute {
  Params: { stream: string };
  Querystring: Record<string, string | string[]>;
  Body: string | undefined;
}

/** Adds the routes that answer questions to the context's server. */
export function startGateway(context: ServiceContext, ports: GatewayPorts): void {
  const { store, askWorker, askForLetters = workersOverHttp().askForLetters } = ports;
  const backend = { store, askWorker, ledger: new Ledger(store.ledger), readTimer: readTimer(context.metrics) };
  const supervisor = new Supervisor(context.metrics, context.settings.limits);

  const parts = { backend, supervisor, nowMs: context.nowMs };
  serveElasticsearch(context, [...elasticsearchRoutes(parts), reportRoute(parts), sqlRoute(parts), sqlCloseRoute()]);

  context.server.register(async (scope) => {
    // A body is JSON whatever its content type says, since curl's default is that of a form.
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, done) => done(null, body));

    serveOpenApi(scope);
    serveDatafeeds(scope, context, { backend, supervisor });
    serveRefused(scope, { ...backend, askForLetters }, supervisor);

    const config = { needs: 'read' } as const;

    scope.get('/v1/streams', { config }, ({ granted }, reply) =>
      supervisor.whileWanted(reply, async (signal) => ({
        streams: await Promise.all(
          Array.from(granted.streams.values(), (stream) => describeStream(backend, stream, signal)),
        ),
      })),
    );

    scope.get<StreamRoute>('/v1/streams/:stream', { config }, (request, reply) =>
      supervisor.whileWanted(reply, (signal) =>
        describeStream(backend, streamNamed(request.granted, request.params.stream), signal),
      ),
    );

    scope.route<StreamRoute>({
      method: ['GET', 'POST'],
      url: '/v1/streams/:stream/query',
      config,
      bodyLimit: BODY_BYTES_MAX,
      handler: async (request, reply) => {
        const stream = streamNamed(request.granted, request.params.stream);
        return supervisor.run(stream.name, reply, async (signal) => {
          const query = parsePlain(keysOf(request.query, request.body), context.nowMs());
          return printPlain(query, await answer(backend, stream, query, signal));
        });
      },
    });

    scope.route<StreamRoute>({
      method: ['GET', 'POST'],
      url: '/v1/streams/:stream/shorthand',
      config,
      bodyLimit: BODY_BYTES_MAX,
      handler: async (request, reply) => {
        const stream = streamNamed(request.granted, request.params.stream);
        const { format: name = 'json', ...parameters } = request.query;
        const format = FORMATS_BY_NAME.get(Parameters.from({ format: name }).choice('format', FORMAT_NAMES)!);
        const answered = await supervisor.run(stream.name, reply, (signal) =>
          answerShorthand({ backend, nowMs: context.nowMs(), signal }, stream, keysOf(parameters, request.body)),
        );
        if (format === undefined) return answered;
        // A table has no room for the notes.
        const warnings = warningHeaders(new Set(answered.plan.notes));
        return reply
          .type(MEDIA_TYPES[format])
          .header('warning', warnings)
          .send(writeTable(tableOf(answered.rows), format));
      },
    });
  });
}

function keysOf(parameters: StreamRoute['Querystring'], body = ''): unknown {
  if (body.trim() === '') return { ...parameters };
  const [stray] = Object.keys(parameters);
  if (stray !== undefined) {
    throw badQuery(`The query is in the body, so the parameter ${JSON.stringify(stray)} would be lost. Move it there.`);
  }
  try {
    return JSON.parse(body);
  } catch (error) {
    throw badQuery(`The body is not JSON: ${(error as Error).message}.`);
  }
}

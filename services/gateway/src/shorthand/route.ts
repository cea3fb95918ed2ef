import { Parameters } from '@windrow/shared/service/elasticsearch/parameters';
import { warningHeaders } from '@windrow/shared/service/elasticsearch/warnings';
import { streamNamed } from '@windrow/shared/service/service';
import { tableOf } from '@windrow/shared/tabular/table';
import { FORMATS_BY_NAME, MEDIA_TYPES, writeTable } from '@windrow/shared/tabular/write-table';
import type { FastifyInstance } from 'fastify';
import type { GatewayParts } from '../elasticsearch/gateway-parts.ts';
import { keysOf, QUESTION_ROUTE, type StreamRoute } from '../stream-route.ts';
import { answerShorthand } from './answer-shorthand.ts';

const FORMAT_NAMES = ['json', ...FORMATS_BY_NAME.keys()];

export function serveShorthand(scope: FastifyInstance, { backend, supervisor, nowMs }: GatewayParts): void {
  scope.route<StreamRoute>({
    ...QUESTION_ROUTE,
    url: '/v1/streams/:stream/shorthand',
    handler: async (request, reply) => {
      const stream = streamNamed(request.granted, request.params.stream);
      const { format: name = 'json', ...parameters } = request.query;
      const format = FORMATS_BY_NAME.get(Parameters.from({ format: name }).choice('format', FORMAT_NAMES)!);
      const answered = await supervisor.run(stream.name, reply, (signal) =>
        answerShorthand({ backend, nowMs: nowMs(), signal }, stream, keysOf(parameters, request.body)),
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
}

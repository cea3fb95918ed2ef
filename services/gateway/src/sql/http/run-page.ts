import { ExpressionError } from '@windrow/shared/expression/errors';
import { Parameters } from '@windrow/shared/service/elasticsearch/parameters';
import type { Call } from '@windrow/shared/service/elasticsearch/route';
import { fieldsOf } from '../../catalog/stream-fields.ts';
import type { GatewayParts } from '../../elasticsearch/gateway-parts.ts';
import { resolveIndices } from '../../elasticsearch/indices.ts';
import { badQuery } from '../../query/bad-query.ts';
import { Zone } from '../../time/zone.ts';
import type { SqlColumn, SqlValue } from '../result.ts';
import { runStatement } from '../run-statement.ts';
import { parseStatement } from '../syntax/parse-statement.ts';
import type { Statement } from '../syntax/statement.ts';
import { type Position, writeCursor } from './cursor.ts';
import { pageOf } from './page.ts';
import { parametersOf, type Question } from './question.ts';

const FETCH_SIZE = 1000;

export interface PageRequest {
  readonly question: Question;
  readonly nowMs: number;
  /** The first page has none. */
  readonly position?: Position;
}

export interface SqlPage {
  readonly columns: readonly SqlColumn[];
  readonly rows: readonly (readonly SqlValue[])[];
  readonly cursor?: string;
  /** In full, where `Warning` headers may be cut short. */
  readonly notes?: readonly string[];
}

export async function runPage(
  parts: GatewayParts,
  call: Call,
  request: PageRequest,
  timeoutMs?: number,
): Promise<SqlPage> {
  const { backend, supervisor } = parts;
  const { granted } = call;
  const { question, nowMs, position } = request;
  const zone = zoneOf(question);
  try {
    const statement = parse(call, request, zone);
    const limit = statement.kind === 'select' ? statement.limit : null;
    // Rows that have appeared before the cursor must not push others past the limit.
    const whole = position && statement.kind === 'select' ? { ...statement, limit: null } : statement;
    const result = await supervisor.run(
      labelOf(call, statement),
      call.reply,
      (signal) =>
        runStatement({ granted, backend, nowMs, zone, signal, filter: question.filter, warn: call.warn }, whole),
      timeoutMs,
    );
    const { columns, notes } = result;
    const { rows, next } = pageOf(result, position, question.fetch_size ?? FETCH_SIZE, limit);
    const print = (value: SqlValue, index: number): SqlValue =>
      columns[index]!.type === 'datetime' && typeof value === 'number' ? zone.format(value) : value;
    return {
      columns,
      rows: rows.map(({ values }) => values.map(print)),
      ...(next && { cursor: writeCursor({ format: 1, question, nowMs, position: next }) }),
      ...(notes.length > 0 && { notes }),
    };
  } catch (error) {
    throw error instanceof ExpressionError ? badQuery(error.locate(question.query, true)) : error;
  }
}

function parse({ granted }: Call, { question, nowMs }: PageRequest, zone: Zone): Statement {
  return parseStatement(question.query, {
    nowMs,
    zone: zone.name,
    parameters: parametersOf(question, zone.name),
    isField: (table, name) =>
      resolveIndices(granted, table, new Parameters([])).some(({ stream }) =>
        fieldsOf(stream).some((field) => field.name === name),
      ),
  });
}

/** An offset has many spellings, and expressions take one. */
function zoneOf({ time_zone = 'UTC' }: Question): Zone {
  const zone = Zone.named(time_zone);
  if (!zone.luxon.isUniversal) return zone;
  return Zone.named(zone.offsetMs(0) === 0 ? 'UTC' : zone.luxon.formatOffset(0, 'short'));
}

/** For metrics, whose labels must stay few. */
function labelOf({ granted }: Call, statement: Statement): string {
  const name = statement.kind === 'select' ? statement.from?.name : undefined;
  if (name === undefined) return '_none';
  return granted.streams.has(name) ? name : '_several';
}

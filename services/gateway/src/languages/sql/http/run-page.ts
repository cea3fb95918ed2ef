import { placeAt } from '@windrow/shared/errors/request-error';
import { ExpressionError } from '@windrow/shared/expression/errors';
import { badQuery } from '@windrow/shared/filter/bad-query';
import { Zone } from '@windrow/shared/filter/zone';
import { Parameters } from '@windrow/shared/service/elasticsearch/parameters';
import type { Call } from '@windrow/shared/service/elasticsearch/route';
import { PartialAnswer } from '@windrow/shared/service/elasticsearch/shards';
import { mapInTurns } from '@windrow/shared/turns/turns';
import { exactly } from '@windrow/shared/values/integers';
import { fieldsOf } from '../../../catalog/stream-fields.ts';
import type { Shared } from '../../../server/equal-queries.ts';
import type { GatewayParts } from '../../../server/gateway-parts.ts';
import { resolveIndices } from '../../common/indices.ts';
import type { SqlContext } from '../context.ts';
import { printTime } from '../functions/time-of-day.ts';
import type { SqlColumn, SqlValue } from '../result.ts';
import { runStatement, streamsOf } from '../run-statement.ts';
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
  readonly refusesPartial?: boolean;
}

export interface SqlPage {
  readonly columns: readonly SqlColumn[];
  readonly rows: readonly (readonly (SqlValue | bigint)[])[];
  readonly cursor?: string;
  readonly is_partial?: true;
  /** In full, where `Warning` headers may be cut short. */
  readonly notes?: readonly string[];
}

/** The page may be that of other callers too, so it must not be changed. */
export async function runPage(
  parts: GatewayParts,
  call: Call,
  request: PageRequest,
  timeoutMs?: number,
): Promise<SqlPage> {
  const { backend, supervisor } = parts;
  const { granted, warn } = call;
  const { question, position } = request;
  const zone = zoneOf(question);
  const compute = (shared: Shared): Promise<SqlPage> => {
    // A first page that equal requests share takes the time at which its run starts, when all of them have arrived.
    const nowMs = position === undefined ? parts.nowMs() : request.nowMs;
    const context = { granted, backend, nowMs, zone, filter: question.filter, ...shared };
    return computePage(context, parse(call, { question, nowMs }, zone), request);
  };
  const statement = await locatingMistakes(question, () => parse(call, request, zone));
  const answer = async (signal: AbortSignal): Promise<SqlPage> => {
    if (statement.kind !== 'select' || statement.from === null) return compute({ signal, warn });
    // This checks the caller's access. A pattern may stand for other streams under another token.
    const streams = streamsOf(granted, statement.from);
    const asked = ['sql', position === undefined ? [question, request.refusesPartial] : request];
    return supervisor.equalQueries.answer(asked, { signal, streams, warn }, compute);
  };
  // The supervisor must see a mistake as a refusal, or it would count it as a failure of Windrow's.
  const supervised = (signal: AbortSignal): Promise<SqlPage> => locatingMistakes(question, () => answer(signal));
  return supervisor.run(labelOf(call, statement), call.reply, supervised, timeoutMs);
}

async function locatingMistakes<Result>({ query }: Question, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof ExpressionError ? badQuery(error.locate(query, true), placeAt(query, error.at)) : error;
  }
}

async function computePage(
  context: SqlContext,
  statement: Statement,
  { question, position, refusesPartial }: PageRequest,
): Promise<SqlPage> {
  const { nowMs, zone, signal } = context;
  const limit = statement.kind === 'select' ? statement.limit : null;
  // Rows that have appeared before the cursor must not push others past the limit.
  const whole = position && statement.kind === 'select' ? { ...statement, limit: null } : statement;
  const warnings: string[] = [];
  const result = await runStatement({ ...context, warn: (text) => warnings.push(text) }, whole);
  const { columns, notes, failures = [] } = result;
  if (refusesPartial && failures.length > 0) throw new PartialAnswer(failures);
  // Only the first few warnings are sent, and in a text format nothing else shows that the rows are partial.
  for (const text of [...failures.map(({ reason }) => reason), ...warnings]) context.warn(text);
  const { rows, next } = await pageOf(result, position, question.fetch_size ?? FETCH_SIZE, limit);
  const print = (value: SqlValue, index: number): SqlValue | bigint => {
    const { type } = columns[index]!;
    if (type === 'long') return exactly('integer', value);
    if (type === 'time' && typeof value === 'number') return printTime(value, zone);
    return type === 'datetime' && typeof value === 'number' ? zone.format(value) : value;
  };
  return {
    columns,
    rows: await mapInTurns(rows, ({ values }) => values.map(print), signal),
    ...(next && {
      cursor: writeCursor({ format: 1, question, nowMs, position: next, ...(refusesPartial && { refusesPartial }) }),
    }),
    ...(failures.length > 0 && { is_partial: true }),
    ...(notes.length > 0 && { notes }),
  };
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

import { badParameter, type Parameters } from '@windrow/shared/service/elasticsearch/parameters';
import type { Call } from '@windrow/shared/service/elasticsearch/route';
import { type PrintOptions, printReply, type SearchReply } from '../search/reply.ts';
import { search } from '../search/search.ts';
import { searchTable } from '../search/tables/search-table.ts';
import type { GatewayParts } from './gateway-parts.ts';
import { type Index, resolveIndices } from './indices.ts';
import type { JsonObject } from './json-body.ts';

export interface SearchRequest {
  /** Names and patterns, with commas between. */
  readonly index: string | undefined;
  readonly parameters: Parameters;
  readonly body: JsonObject;
}

export async function runSearch(parts: GatewayParts, call: Call, request: SearchRequest): Promise<SearchReply> {
  const { backend, supervisor } = parts;
  const indices = resolveIndices(call.granted, request.index, request.parameters);
  if (indices.length === 0) call.warn(`No index matches ${JSON.stringify(request.index ?? '*')}.`);
  const table = indices.find((index) => index.table !== null)?.table;
  if (table && indices.length > 1) {
    const names = indices.map(({ name }) => name).join(', ');
    throw badParameter(`A tier's table is searched alone, so that no event counts twice. Name one of: ${names}.`);
  }
  const streams = indices.map(({ stream }) => stream);
  return supervisor.run(labelOf(indices), call.reply, (signal) => {
    const context = { backend, nowMs: parts.nowMs(), signal, warn: call.warn };
    return table ? searchTable(context, table, request.body) : search(context, streams, request.body);
  });
}

/** Checks how replies are to be printed, and gives what then runs a search and prints its reply. */
export function searcher(parts: GatewayParts, call: Call): (request: SearchRequest) => Promise<object> {
  const options: PrintOptions = {
    typedKeys: call.parameters.flag('typed_keys'),
    totalAsInteger: call.parameters.flag('rest_total_hits_as_int'),
  };
  return async (request) => {
    const startMs = performance.now();
    const reply = await runSearch(parts, call, request);
    return printReply(reply, { ...options, tookMs: performance.now() - startMs });
  };
}

/** For metrics, whose labels must stay few. */
function labelOf(indices: readonly Index[]): string {
  if (indices.length === 0) return '_none';
  return indices.length === 1 ? indices[0]!.stream.name : '_several';
}

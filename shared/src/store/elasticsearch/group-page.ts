import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { splitJson } from '../../turns/parse-json.ts';
import { runInTurns } from '../../turns/turns.ts';
import type { ReadBody } from './cluster.ts';

const OPENING = '"buckets":[';
const NEXT_BUCKET = ',{"key":';

/** Of a composite aggregation named `groups`, whose buckets have no other buckets in them. */
export const readGroupPage: ReadBody = (body) => readBuckets(body, ['groups'], `${NEXT_BUCKET}{`);

/** Of a `terms` named `values`, within `single`, whose buckets each end with a list of their own. */
export const readNestedGroups: ReadBody = (body) => readBuckets(body, ['single', 'values'], `]}}${NEXT_BUCKET}`);

interface Aggregation {
  buckets: unknown[];
  readonly [name: string]: unknown;
}

/** Parses the buckets of the aggregation at `path` a few at a time. `border` is how two of them meet. */
async function readBuckets(body: Readable, path: readonly string[], border: string): Promise<unknown> {
  const chunks: Buffer[] = [];
  await finished(body.on('data', (chunk: Buffer) => chunks.push(chunk)));
  const { rest, restore } = splitJson(Buffer.concat(chunks), OPENING, border);
  let aggregation = (rest as { aggregations?: Aggregation }).aggregations;
  for (const name of path) aggregation = aggregation?.[name] as Aggregation | undefined;
  if (aggregation !== undefined) aggregation.buckets = await runInTurns(restore(aggregation.buckets));
  return rest;
}

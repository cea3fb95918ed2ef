import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { whileInTurns } from '../../turns/turns.ts';
import type { ReadBody } from './cluster.ts';

const OPENING = '"buckets":[';
const NEXT_BUCKET = ',{"key":';
const PIECE_BYTES = 2 ** 15;

/** Of a composite aggregation named `groups`, whose buckets have no other buckets in them. */
export const readGroupPage: ReadBody = (body) => readBuckets(body, ['groups'], `${NEXT_BUCKET}{`);

/** Of a `terms` named `values`, within `single`, whose buckets each end with a list of their own. */
export const readNestedGroups: ReadBody = (body) => readBuckets(body, ['single', 'values'], `]}}${NEXT_BUCKET}`);

interface Aggregation {
  buckets: unknown[];
}

/**
 * A reply may have megabytes, which `JSON.parse` would take without a break, so the buckets of the aggregation at `path`
 * are parsed a few at a time. `border` is how two of them meet. It cannot lie within a text, where a quote is escaped.
 * A reply that is spelled otherwise is parsed whole.
 */
async function readBuckets(body: Readable, path: readonly string[], border: string): Promise<unknown> {
  const chunks: Buffer[] = [];
  await finished(body.on('data', (chunk: Buffer) => chunks.push(chunk)));
  const bytes = Buffer.concat(chunks);
  const opening = bytes.indexOf(OPENING);
  if (opening < 0) return JSON.parse(bytes.toString());

  const start = opening + OPENING.length;
  const pieces: unknown[][] = [];
  let from = start;
  await whileInTurns(() => {
    const found = bytes.indexOf(border, from + PIECE_BYTES);
    if (found < 0) return false;
    const comma = found + border.indexOf(',');
    pieces.push(JSON.parse(`[${bytes.toString('utf8', from, comma)}]`));
    from = comma + 1;
    return true;
  });
  // What is left is a whole reply, with only the last of the buckets.
  const reply = JSON.parse(bytes.toString('utf8', 0, start) + bytes.toString('utf8', from));
  const aggregation: Aggregation = path.reduce((outer, name) => outer[name], reply.aggregations);
  aggregation.buckets = ([] as unknown[]).concat(...pieces, aggregation.buckets);
  return reply;
}

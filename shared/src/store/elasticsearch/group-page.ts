import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { whileInTurns } from '../../turns/turns.ts';

const OPENING = '"buckets":[';
/** It cannot lie within a text, where a quote is escaped, and a composite's buckets have no other buckets in them. */
const BETWEEN_BUCKETS = ',{"key":{';
const PIECE_BYTES = 2 ** 15;

/**
 * Reads the reply to a composite aggregation named `groups`. It may have megabytes, which `JSON.parse` would take
 * without a break, so its buckets are parsed a few at a time. A reply that is spelled otherwise is parsed whole.
 */
export async function readGroupPage(body: Readable): Promise<unknown> {
  const chunks: Buffer[] = [];
  await finished(body.on('data', (chunk: Buffer) => chunks.push(chunk)));
  const bytes = Buffer.concat(chunks);
  const opening = bytes.indexOf(OPENING);
  if (opening < 0) return JSON.parse(bytes.toString());

  const start = opening + OPENING.length;
  const pieces: unknown[][] = [];
  let from = start;
  await whileInTurns(() => {
    const to = bytes.indexOf(BETWEEN_BUCKETS, from + PIECE_BYTES);
    if (to < 0) return false;
    pieces.push(JSON.parse(`[${bytes.toString('utf8', from, to)}]`));
    from = to + 1;
    return true;
  });
  // What is left is a whole reply, with only the last of the buckets.
  const reply = JSON.parse(bytes.toString('utf8', 0, start) + bytes.toString('utf8', from));
  const { groups } = reply.aggregations;
  groups.buckets = [...pieces, groups.buckets].flat();
  return reply;
}

import type { StreamDescription } from '@windrow/gateway/catalog/describe-stream';
import type { PlainReply } from '@windrow/gateway/plain/print-plain';
import { Client, streamPath } from '../client/client.ts';
import { CommandError } from '../command-error.ts';
import { printable } from '../printable.ts';
import { formatCsv, formatJson, formatTable, type Row } from './print-rows.ts';

export interface QueryFlags {
  readonly url: string;
  readonly format: 'table' | 'json' | 'csv';
  readonly select?: readonly string[];
  readonly by?: readonly string[];
  readonly where?: string;
  readonly from?: string;
  readonly to?: string;
  readonly interval?: string;
  readonly timeZone?: string;
  readonly order?: readonly string[];
  readonly limit?: number;
  readonly tier?: string;
  readonly rollup?: string;
}

interface Listing {
  readonly streams: readonly StreamDescription[];
}

export async function query(stream: string | undefined, flags: QueryFlags): Promise<void> {
  const { url, format, timeZone, ...rest } = flags;
  const question = { ...rest, time_zone: timeZone };
  const client = new Client(url);

  if (stream === undefined) {
    if (flags.select || flags.by || flags.where || flags.interval) {
      throw new CommandError(
        'Name the stream to ask, as in `windrow query STREAM`. Alone, `windrow query` lists them.',
      );
    }
    const listing = await client.send<Listing>({ method: 'GET', path: '/v1/streams' });
    return print(listing, rowsOf(listing), format);
  }

  const answer = await client.send<PlainReply>({
    method: 'POST',
    path: `${streamPath(stream)}/query`,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(question),
  });
  print(answer, answer.rows, format);
  if (answer.rows.length === 0) process.stderr.write('The answer has no rows.\n');
  for (const note of answer.plan.notes) process.stderr.write(`Note: ${printable(note)}\n`);
}

function rowsOf({ streams }: Listing): Row[] {
  const names = (items: readonly { name: string }[]): string => items.map(({ name }) => name).join(',') || '-';
  return streams.flatMap((stream) =>
    stream.rollups.map(({ name, dimensions, measures, tiers, events, span }) => ({
      stream: stream.name,
      rollup: name,
      dimensions: names(dimensions),
      measures: names(measures),
      tiers: names(tiers),
      events,
      first: span?.first,
      last: span?.last,
    })),
  );
}

function print(reply: unknown, rows: readonly Row[], format: QueryFlags['format']): void {
  if (format === 'json') process.stdout.write(formatJson(reply));
  else process.stdout.write(format === 'csv' ? formatCsv(rows, process.stdout.isTTY) : formatTable(rows));
}

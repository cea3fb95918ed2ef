import type { FieldSightings } from '@windrow/shared/events/field-sightings';
import { type Batch, type InputRules, noFindings } from '@windrow/shared/input/input';
import type { Client } from '../client/client.ts';
import type { Receipt } from '../client/protocol.ts';
import { type Input, readParts } from './input.ts';
import { probe } from './probe.ts';
import type { Report } from './report.ts';

const REQUESTS_IN_FLIGHT_MAX = 2;

/** What the files of one load share. */
export interface Loading {
  readonly client: Client;
  readonly stream: string;
  readonly rules: InputRules;
  readonly report: Report;
  readonly sightings: FieldSightings;
  readonly keepGoing: boolean;
}

/** The input's batches. What cannot be sent is reported on the way. */
export async function* readBatches(input: Input, { rules, report, sightings }: Loading): AsyncGenerator<Batch> {
  const found = noFindings();
  for await (const part of readParts(input, rules, found, (bytes) => report.addRead(bytes))) {
    for (const note of found.notes.splice(0)) report.say(`${input.name}: ${note}`);
    if ('body' in part) {
      sightings.addLines(part.body);
      yield part;
    } else report.addUnread(input.name, part);
  }
}

/** Calls `send` in the order of the batches, with a few calls under way at once. */
export async function sendBatches(
  input: Input,
  batches: AsyncGenerator<Batch>,
  { client, stream, report, keepGoing }: Loading,
  send: (batch: Batch) => Promise<Receipt>,
): Promise<void> {
  let probed: Promise<void> | undefined;
  // The senders take turns at one reader. One that fails closes it, and the others finish the request they hold, so
  // the totals are right even then.
  const senders = Array.from({ length: REQUESTS_IN_FLIGHT_MAX }, async () => {
    for await (const batch of batches) {
      if (!keepGoing) probed ??= probe(client, stream, input.name, batch);
      await probed;
      report.addReceipt(input.name, batch, await send(batch));
    }
  });
  for (const outcome of await Promise.allSettled(senders)) if (outcome.status === 'rejected') throw outcome.reason;
}

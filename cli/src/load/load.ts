import { FieldSightings } from '@windrow/shared/events/field-sightings';
import { DOC_COUNT } from '@windrow/shared/events/pre-aggregated';
import { type Batch, type InputRules, noFindings, type Unread } from '@windrow/shared/input/input';
import { Client } from '../client/client.ts';
import { fetchInputRules, sendEvents, waitUntilQueryable } from '../client/events.ts';
import { CommandError } from '../command-error.ts';
import { counted } from '../counted.ts';
import { findInput, type Input, readParts } from './input.ts';
import { probe } from './probe.ts';
import { Report } from './report.ts';

const REQUESTS_IN_FLIGHT_MAX = 2;

export interface LoadFlags {
  readonly url: string;
  /** In milliseconds. */
  readonly retryFor: number;
  /** In milliseconds. */
  readonly waitFor: number;
  readonly keepGoing?: boolean;
}

/** What the files of one load share. */
interface Loading {
  readonly client: Client;
  readonly stream: string;
  readonly rules: InputRules;
  readonly report: Report;
  readonly sightings: FieldSightings;
  readonly keepGoing: boolean;
}

export async function load(stream: string, paths: readonly string[], flags: LoadFlags): Promise<void> {
  const startMs = performance.now();
  const inputs = await Promise.all(paths.map(findInput));
  const onRetry = (reason: string): void => report.say(`Retrying: ${reason}`);
  const client = new Client(flags.url, { forMs: flags.retryFor, onRetry });
  const report = new Report(totalBytes(inputs));

  try {
    const rules = await fetchInputRules(client, stream);
    const sightings = new FieldSightings(
      rules.fields?.map(({ name }) => name).filter((name) => name !== rules.timeField && name !== DOC_COUNT) ?? [],
    );
    const loading = { client, stream, rules, report, sightings, keepGoing: flags.keepGoing === true };
    for (const input of inputs) await sendInput(input, loading);
    for (const note of sightings.notes('No event of this load')) report.say(note);
  } catch (error) {
    if (!(error instanceof CommandError) || report.accepted === 0) throw error;
    const before = `The load stopped after ${counted(report.accepted, 'accepted event')}`;
    throw new CommandError(`${error.message}\n${before}, which would count twice if loaded again.`);
  } finally {
    report.end(stream);
  }

  await waitUntilQueryable(client, stream, flags.waitFor, () =>
    report.say('The events are safe in the log. Waiting for a rollup worker to read them...'),
  );
  const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
  const refused = report.refused > 0 ? ` Refused ${counted(report.refused, 'event')}.` : '';
  process.stdout.write(`Loaded ${counted(report.accepted, 'event')} into ${stream} in ${seconds} s.${refused}\n`);
  if (report.refused > 0) process.exitCode = 1;
}

function totalBytes(inputs: readonly Input[]): number | undefined {
  if (inputs.some(({ sizeBytes }) => sizeBytes === undefined)) return undefined;
  return inputs.reduce((total, { sizeBytes = 0 }) => total + sizeBytes, 0);
}

async function sendInput(
  input: Input,
  { client, stream, rules, report, sightings, keepGoing }: Loading,
): Promise<void> {
  let probed: Promise<void> | undefined;
  const found = noFindings();
  const send = async (part: Batch | Unread): Promise<void> => {
    for (const note of found.notes.splice(0)) report.say(`${input.name}: ${note}`);
    if (!('body' in part)) return report.addUnread(input.name, part);
    if (!keepGoing) probed ??= probe(client, stream, input.name, part);
    await probed;
    sightings.addLines(part.body);
    report.addReceipt(input.name, part, await sendEvents(client, stream, part.body));
  };

  // The senders take turns at one reader. One that fails closes it, and the others finish the request they hold, so
  // the totals are right even then.
  const parts = readParts(input, rules, found, (bytes) => report.addRead(bytes));
  const senders = Array.from({ length: REQUESTS_IN_FLIGHT_MAX }, async () => {
    for await (const part of parts) await send(part);
  });
  for (const outcome of await Promise.allSettled(senders)) if (outcome.status === 'rejected') throw outcome.reason;
}

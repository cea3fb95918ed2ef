import { type Batch, type InputRules, noFindings, type Unread } from '@windrow/shared/input/input';
import { Client } from '../client/client.ts';
import { fetchInputRules, sendEvents, waitUntilQueryable } from '../client/events.ts';
import { CommandError } from '../command-error.ts';
import { counted } from '../counted.ts';
import { findInput, type Input, readParts } from './input.ts';
import { Report } from './report.ts';

const REQUESTS_IN_FLIGHT_MAX = 2;

export interface LoadFlags {
  readonly url: string;
  /** In milliseconds. */
  readonly retryFor: number;
  /** In milliseconds. */
  readonly waitFor: number;
}

export async function load(stream: string, paths: readonly string[], flags: LoadFlags): Promise<void> {
  const startMs = performance.now();
  const inputs = await Promise.all(paths.map(findInput));
  const onRetry = (reason: string): void => report.say(`Retrying: ${reason}`);
  const client = new Client(flags.url, { forMs: flags.retryFor, onRetry });
  const report = new Report(totalBytes(inputs));

  try {
    const rules = await fetchInputRules(client, stream);
    for (const input of inputs) await sendInput(input, rules, client, stream, report);
  } catch (error) {
    if (!(error instanceof CommandError) || report.accepted === 0) throw error;
    const before = `The load stopped after ${counted(report.accepted, 'accepted event')}`;
    throw new CommandError(`${error.message}\n${before}, which would count twice if loaded again.`);
  } finally {
    report.end();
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
  rules: InputRules,
  client: Client,
  stream: string,
  report: Report,
): Promise<void> {
  const found = noFindings();
  const send = async (part: Batch | Unread): Promise<void> => {
    for (const note of found.notes.splice(0)) report.say(`${input.name}: ${note}`);
    if (!('body' in part)) {
      report.refused++;
      return report.showRefusal(input.name, part.line, part.code, part.message);
    }
    const { accepted, rejected, errors } = await sendEvents(client, stream, part.body);
    report.accepted += accepted;
    report.refused += rejected;
    for (const { line, code, message } of errors) report.showRefusal(input.name, part.fileLine(line), code, message);
  };

  // The senders take turns at one reader. One that fails closes it, and the others finish the request they hold, so
  // the totals are right even then.
  const parts = readParts(input, rules, found, (bytes) => report.addRead(bytes));
  const senders = Array.from({ length: REQUESTS_IN_FLIGHT_MAX }, async () => {
    for await (const part of parts) await send(part);
  });
  for (const outcome of await Promise.allSettled(senders)) if (outcome.status === 'rejected') throw outcome.reason;
}

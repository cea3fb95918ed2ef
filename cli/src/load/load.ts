import { FieldSightings } from '@windrow/shared/events/field-sightings';
import { DOC_COUNT } from '@windrow/shared/events/pre-aggregated';
import { fitHeapGrowth } from '@windrow/shared/memory/heap-growth';
import { counted } from '@windrow/shared/tabular/counted';
import { Client, type ServerFlags } from '../client/client.ts';
import { fetchInputRules, fetchPosition, sendEvents, waitUntilQueryable } from '../client/events.ts';
import { CommandError } from '../command-error.ts';
import { findInput, type Input } from './input.ts';
import { Report } from './report.ts';
import { agreeToRepeat, type ConsentFlags } from './resume/consent.ts';
import { FileLoad } from './resume/file-load.ts';
import { defaultStateFolder, Journal } from './resume/journal.ts';
import { type FilePlan, planFiles } from './resume/plan.ts';
import { type Loading, readBatches, sendBatches } from './send.ts';

export interface LoadFlags extends ServerFlags, ConsentFlags {
  /** In milliseconds. */
  readonly retryFor: number;
  /** In milliseconds. */
  readonly waitFor: number;
  readonly keepGoing?: boolean;
  readonly state?: string;
}

export async function load(stream: string, paths: readonly string[], flags: LoadFlags): Promise<void> {
  const startMs = performance.now();
  fitHeapGrowth('requests');
  const inputs = await Promise.all(paths.map(findInput));
  const onRetry = (reason: string): void => report.say(`Retrying: ${reason}`);
  const client = new Client(flags, { forMs: flags.retryFor, onRetry });
  const report = new Report(totalBytes(inputs));
  const files: FileLoad[] = [];

  try {
    const rules = await fetchInputRules(client, stream);
    const sightings = new FieldSightings(
      rules.fields?.map(({ name }) => name).filter((name) => name !== rules.timeField && name !== DOC_COUNT) ?? [],
    );
    const loading = { client, stream, rules, report, sightings, keepGoing: flags.keepGoing === true };
    const { journal, plans } = await prepare(inputs, loading, flags);
    for (const input of inputs) {
      const plan = plans.get(input);
      if (plan === undefined) {
        const send = ({ body }: { body: Buffer }) => sendEvents(client, stream, body);
        await sendBatches(input, readBatches(input, loading), loading, send);
      } else {
        files.push(new FileLoad(input, plan, journal, loading));
        await files.at(-1)!.send(flags);
      }
    }
    for (const note of sightings.notes('No event of this load')) report.say(note);
  } catch (error) {
    if (!(error instanceof CommandError) || error.cause === 'dropped' || report.accepted === 0) throw error;
    const outlook =
      totalBytes(inputs) === undefined
        ? 'A pipe cannot resume: what came through it would count twice if loaded again.'
        : 'Run the command again to resume.';
    const stopped = `The load stopped after ${counted(report.accepted, 'accepted event')}.`;
    throw new CommandError(`${error.message}\n${stopped} ${outlook}`);
  } finally {
    report.end(stream);
  }

  await concludeLoad({ client, stream, report }, flags, startMs, async () => {
    for (const file of files) await file.finish();
  });
}

/** Waits until what was sent is queryable, has `finish` note that in the journal, and prints the totals. */
export async function concludeLoad(
  { client, stream, report }: Pick<Loading, 'client' | 'stream' | 'report'>,
  flags: LoadFlags,
  startMs: number,
  finish: () => Promise<void>,
): Promise<void> {
  await waitUntilQueryable(client, stream, flags.waitFor, () =>
    report.say('The events are safe in the log. Waiting for a rollup worker to read them...'),
  );
  await finish();
  const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
  const refused = report.refused > 0 ? ` Refused ${counted(report.refused, 'event')}.` : '';
  process.stdout.write(`Loaded ${counted(report.accepted, 'event')} into ${stream} in ${seconds} s.${refused}\n`);
  if (report.refused > 0) process.exitCode = 1;
}

/** Settles what happens to every file before the first is sent. */
async function prepare(
  inputs: readonly Input[],
  { client, stream, report }: Loading,
  flags: LoadFlags,
): Promise<{ journal: Journal; plans: ReadonlyMap<Input, FilePlan> }> {
  const position = await fetchPosition(client, stream);
  const journal = new Journal(flags.state ?? defaultStateFolder(), position.log ?? flags.url, stream);
  const plans = await planFiles(inputs, journal, position);
  await agreeToRepeat(
    [...plans.values()].flatMap(({ objection }) => objection ?? []),
    flags,
  );
  for (const { note } of plans.values()) if (note !== undefined) report.say(note);
  return { journal, plans };
}

function totalBytes(inputs: readonly Input[]): number | undefined {
  if (inputs.some(({ sizeBytes }) => sizeBytes === undefined)) return undefined;
  return inputs.reduce((total, { sizeBytes = 0 }) => total + sizeBytes, 0);
}

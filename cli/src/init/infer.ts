import { basename } from 'node:path';
import type { InputSettings, Settings } from '@windrow/shared/definition/definition';
import { inputSchema } from '@windrow/shared/definition/input-schema';
import { parseSettings } from '@windrow/shared/definition/load';
import { NAME_PATTERN, NAME_RULE } from '@windrow/shared/definition/schema';
import { shown } from '@windrow/shared/json/refusal';
import { printable } from '@windrow/shared/tabular/printable';
import { checkTimeFormat } from '@windrow/shared/time/pattern';
import { DryRun } from '../check/dry-run.ts';
import { CommandError } from '../command-error.ts';
import type { Input } from '../load/input.ts';
import { streamNameOf } from './fields/names.ts';
import { type InferFlags, ROWS_MAX } from './flags.ts';
import { layOut } from './layout.ts';
import { survey } from './survey.ts';
import { chooseTiers } from './tiers.ts';
import { type Ask, chooseTime } from './time/choose-time.ts';
import { type Draft, type Trial, writeDefinition } from './write-definition.ts';

export interface Inference extends Draft, Trial {
  /** The commented YAML. */
  readonly text: string;
  readonly settings: Settings;
}

/** Reads the input twice: to draft a definition, and to try the draft on it as ingest would. */
export async function infer(input: Input, flags: InferFlags, ask: Ask, source?: Draft['source']): Promise<Inference> {
  const found = await drafted(input, flags, ask).catch((error) => {
    // The reader's messages name settings, and there are none yet.
    throw error instanceof CommandError
      ? new CommandError(
          error.message.replace(/\binput\.(?=encoding|delimiter|decimal|missing|header|events|sheet)/g, '--'),
        )
      : error;
  });
  const draft = { ...found, ...(source && { source, fileName: `the topic ${source.topic}` }) };
  const settingsOf = (text: string): Settings => parseSettings(text, 'windrow.yaml', {});
  const stream = settingsOf(writeDefinition(draft)).streams.get(draft.stream)!;
  const run = await new DryRun(stream, draft.isWhole ? undefined : (flags.maxRows ?? ROWS_MAX)).read(input);
  const [refusal] = [...run.refusals.values()].flatMap(({ examples }) => examples);
  if (run.kept === 0 && refusal !== undefined) {
    throw new CommandError(printable(`No event would be kept. ${input.name}:${refusal.line}: ${refusal.message}`));
  }
  const tiers = run.rollups.map((accumulator) => {
    const density = { ...run, events: accumulator.events, summaries: (tier: string) => accumulator.summaries(tier) };
    return chooseTiers(draft.time.field === undefined ? undefined : density, draft.time.zone ?? 'UTC');
  });
  const text = writeDefinition(draft, { run, tiers });
  return { ...draft, run, tiers, text, settings: settingsOf(text) };
}

/** Throws if the flags have a name or a pattern that the settings would refuse. */
export function checkStated(stream: string, { timeFormat }: Pick<InferFlags, 'timeFormat'>): void {
  if (!NAME_PATTERN.test(stream))
    throw new CommandError(`--stream: ${shown(stream)} is not a valid name. ${NAME_RULE}`);
  const mistake = timeFormat === undefined ? undefined : checkTimeFormat(timeFormat);
  if (mistake !== undefined) throw new CommandError(`--time-format: ${mistake}`);
}

async function drafted(input: Input, flags: InferFlags, ask: Ask): Promise<Draft> {
  const stream = flags.stream ?? (input.sizeBytes === undefined ? 'events' : streamNameOf(input.name));
  checkStated(stream, flags);
  const stated = inputSettingsOf(flags);

  const { profile, samples, found, unread, isWhole } = await survey(input, stated, flags.maxRows ?? ROWS_MAX);
  const [doubt] = found.doubts;
  if (doubt !== undefined) throw new CommandError(printable(`${input.name}: ${doubt.message}`));
  if (stated.events !== undefined && found.events !== stated.events) {
    const what = `${input.name} does not start with an object that has a list ${shown(stated.events)}.`;
    throw new CommandError(printable(`${what} Correct --events, or leave it out.`));
  }
  if (profile.events === 0 && unread !== undefined) {
    throw new CommandError(printable(`No row of ${input.name} can be read. Line ${unread.line}: ${unread.message}`));
  }
  if (profile.events === 0) {
    throw new CommandError(
      printable(
        `${input.name} has no events. Give a file that has some, such as JSON objects, or a table with rows below a header.`,
      ),
    );
  }
  const time = await chooseTime(profile.fields, samples, flags, ask);
  return {
    stream,
    fileName: basename(input.name),
    events: profile.events,
    isWhole,
    hasMoreFields: profile.hasMoreFields,
    // The next file may have no number that shows its mark.
    input: found.decimal === ',' ? { ...stated, decimal: ',' } : stated,
    time,
    layout: layOut(profile, time),
  };
}

function inputSettingsOf({ encoding, delimiter, decimal, missing, header, events, sheet }: InferFlags): InputSettings {
  const given = Object.entries({ encoding, delimiter, decimal, missing, header, events, sheet });
  const { data, error } = inputSchema.safeParse(Object.fromEntries(given.filter(([, value]) => value !== undefined)));
  if (error === undefined) return data;
  throw new CommandError(error.issues.map(({ path, message }) => `--${String(path[0])}: ${message}`).join('\n'));
}

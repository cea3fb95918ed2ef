import type { RollupDefinition, StreamSettings } from '@windrow/shared/definition/definition';
import type { EntryKey, Ledger, Survey } from '@windrow/shared/ledger/ledger';
import type { OpenPartition } from '@windrow/shared/ledger/open-windows';
import type { Entry, Epoch, Gap, Span, StreamRecord } from '@windrow/shared/ledger/records';
import { ALL_TIME } from '@windrow/shared/store/scan';
import type { EpochKey } from '@windrow/shared/store/table';
import { ceilTo, joinSpans } from '../time/ranges.ts';

/** What the ledger says of a rollup at one moment. */
export interface RollupState {
  readonly stream: string;
  readonly name: string;
  /** Where it stands in the settings, for messages. */
  readonly place: string;
  readonly retentionMs: Readonly<Record<string, number>>;
  /** Oldest first, and never empty. */
  readonly epochs: readonly EpochState[];
  /** Those that were accepted in its epochs, oldest first. */
  readonly gaps: readonly AcceptedGap[];
}

export interface AcceptedGap extends Gap {
  /** No event that it lost has a later time. Any earlier one is possible, since events may be late. */
  readonly reachMs: number;
}

export interface EpochState {
  readonly key: EpochKey;
  readonly definition: RollupDefinition;
  /** Offsets can be compared only within one topic. */
  readonly topicId: string | null;
  /** By partition. Empty until a worker has recorded the rollup. */
  readonly partitions: readonly PartitionState[];
  /** By tier, the edge of a window below which it cannot answer on its own. */
  readonly horizonsMs: readonly number[];
}

export interface PartitionState {
  readonly partition: number;
  /** The owner's own entry once it has answered, so that the store is read up to where its open windows begin. */
  readonly entry: Entry | undefined;
  readonly open?: OpenPartition;
  /** Why the owner gave no answer. */
  readonly silence?: string;
}

/** The rollups in force, followed by those of the settings that no worker has recorded yet. */
export async function readRollups(ledger: Ledger, stream: StreamSettings): Promise<RollupState[]> {
  const survey = await ledger.survey(stream.name, (record) =>
    inForce(record).flatMap(({ name, epochs }) =>
      epochs.flatMap((epoch) => entryKeys({ stream: stream.name, rollup: name }, epoch, record.partitions)),
    ),
  );
  const { record } = survey;
  const recorded = inForce(record);
  const awaited = stream.rollups
    .filter(({ name }) => !recorded.some((rollup) => rollup.name === name))
    .map(({ name, retentionMs, definition }) => ({ name, retentionMs, epochs: [{ number: 0, definition }], count: 0 }));
  const rollups = [...recorded.map((rollup) => ({ ...rollup, count: record!.partitions })), ...awaited];
  return rollups.map(({ name, retentionMs, epochs, count }) => ({
    stream: stream.name,
    name,
    place: stream.rollups.find((rollup) => rollup.name === name)?.place ?? "the workers' settings",
    retentionMs,
    gaps: gapsOf(record, name),
    epochs: epochs.map((epoch) => epochState(survey, { stream: stream.name, rollup: name }, epoch, count)),
  }));
}

function inForce(record: StreamRecord | undefined): StreamRecord['rollups'] {
  return record?.rollups.filter((rollup) => !rollup.retired) ?? [];
}

function gapsOf(record: StreamRecord | undefined, name: string): AcceptedGap[] {
  const rollup = record?.rollups.find((candidate) => candidate.name === name);
  if (rollup === undefined) return [];
  return (record?.gaps ?? [])
    .filter((gap) => rollup.epochs.some(({ number }) => number === gap.epoch))
    .map((gap) => ({ ...gap, reachMs: gap.acceptedAtMs + rollup.admission.futureMsMax }));
}

type RollupKey = Omit<EpochKey, 'epoch'>;
type KnownEpoch = Pick<Epoch, 'number' | 'definition'> & Partial<Epoch>;

function entryKeys({ stream, rollup }: RollupKey, { number, partitions }: KnownEpoch, count: number): EntryKey[] {
  return Array.from({ length: partitions ?? count }, (_, partition) => ({ stream, rollup, epoch: number, partition }));
}

function epochState(survey: Survey, rollup: RollupKey, epoch: KnownEpoch, partitionCount: number): EpochState {
  const { number, definition, topicId = null } = epoch;
  const key = { ...rollup, epoch: number };
  const partitions = entryKeys(rollup, epoch, partitionCount).map((each) => ({
    partition: each.partition,
    entry: survey.entry(each),
  }));
  const horizonsMs = definition.tiers.map(({ lengthMs }, tier) => {
    const ofPartitions = partitions.flatMap(({ entry }) => entry?.tiers[tier]?.horizonMs ?? []);
    return ceilTo(Math.max(ALL_TIME.fromMs, ...ofPartitions), lengthMs);
  });
  return { key, definition, topicId, partitions, horizonsMs };
}

export function currentEpoch(rollup: RollupState): EpochState {
  return rollup.epochs.at(-1)!;
}

/** The times of an epoch's first and last known event, stored or open. */
export function spanOf(epoch: EpochState): Span | null {
  return joinSpans(epoch.partitions.flatMap(({ entry, open }) => [entry?.tiers[0]?.span, open?.span]));
}

export function documentsIn(epoch: EpochState, tier: number): number {
  return epoch.partitions.reduce((total, { entry }) => total + (entry?.tiers[tier]?.documents ?? 0), 0);
}

/** The rollups that hold all events, and then those with a `where`; each in the order of the settings. */
export function wholeFirst(rollups: readonly RollupState[]): RollupState[] {
  const partial = (rollup: RollupState): number => Number(currentEpoch(rollup).definition.where !== undefined);
  return rollups.toSorted((a, b) => partial(a) - partial(b));
}

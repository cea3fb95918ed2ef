import type { FieldDefinition, StreamSettings } from '@windrow/shared/definition/definition';
import type { Ledger } from '@windrow/shared/ledger/ledger';
import type { AskWorker } from '@windrow/shared/ledger/open-windows';
import { joinSpans } from '../time/ranges.ts';
import { readOpenWindows } from '../workers/open-windows.ts';
import { freshnessOf } from './freshness.ts';
import { currentEpoch, documentsIn, type RollupState, readRollups, spanOf } from './rollup-state.ts';

type FieldDescription = Pick<FieldDefinition, 'name' | 'type'>;

interface Holdings {
  /** Every event that was ever summarised, whatever retention has removed since. */
  readonly events: number;
  readonly span: { readonly first: string; readonly last: string } | null;
  readonly freshness: {
    readonly complete: boolean;
    readonly complete_until: string | null;
    readonly lag_records: number;
    readonly last_event: string | null;
    readonly notes: readonly string[];
  };
}

export interface RollupDescription extends Holdings {
  readonly name: string;
  readonly dimensions: readonly FieldDescription[];
  readonly measures: readonly FieldDescription[];
  readonly tiers: readonly {
    readonly name: string;
    readonly retention_ms: number | null;
    readonly documents: number;
  }[];
}

/** The stream's own figures are those of its first rollup, since all its rollups take and refuse the same events. */
export interface StreamDescription extends Holdings {
  readonly name: string;
  readonly time_field: string;
  readonly refused: Readonly<Record<string, number>>;
  readonly rollups: readonly RollupDescription[];
}

export async function describeStream(
  { ledger, askWorker }: { readonly ledger: Ledger; readonly askWorker: AskWorker },
  stream: StreamSettings,
  signal: AbortSignal,
): Promise<StreamDescription> {
  const rollups = await Promise.all(
    (await readRollups(ledger, stream)).map(async (rollup) => {
      const opened = await Promise.all(rollup.epochs.map((epoch) => readOpenWindows(askWorker, epoch, null, signal)));
      return { ...rollup, epochs: opened.map(({ epoch }) => epoch) };
    }),
  );
  const first = rollups[0]!;
  return {
    name: stream.name,
    time_field: currentEpoch(first).definition.time.field,
    ...holdingsOf(first),
    refused: refusalsOf(first),
    rollups: rollups.map(describeRollup),
  };
}

function describeRollup(rollup: RollupState): RollupDescription {
  const { dimensions, measures, tiers } = currentEpoch(rollup).definition;
  const documents = (name: string): number =>
    sum(
      rollup.epochs.map((epoch) =>
        documentsIn(
          epoch,
          epoch.definition.tiers.findIndex((tier) => tier.name === name),
        ),
      ),
    );
  return {
    name: rollup.name,
    dimensions: dimensions.map(({ name, type }) => ({ name, type })),
    measures: measures.map(({ name, type }) => ({ name, type })),
    tiers: tiers.map(({ name }) => ({
      name,
      retention_ms: rollup.retentionMs[name] ?? null,
      documents: documents(name),
    })),
    ...holdingsOf(rollup),
  };
}

function holdingsOf(rollup: RollupState): Holdings {
  const partitions = rollup.epochs.flatMap((epoch) => epoch.partitions);
  const span = joinSpans(rollup.epochs.map(spanOf));
  const { complete, completeUntilMs, lagRecords, notes } = freshnessOf(rollup);
  return {
    events: sum(partitions.map(({ entry, open }) => (entry?.tiers[0]?.events ?? 0) + (open?.events ?? 0))),
    span: span && { first: iso(span.firstMs), last: iso(span.lastMs) },
    freshness: {
      complete,
      complete_until: completeUntilMs === null ? null : iso(completeUntilMs),
      lag_records: lagRecords,
      last_event: span && iso(span.lastMs),
      notes,
    },
  };
}

function refusalsOf(rollup: RollupState): Record<string, number> {
  const totals = new Map<string, number>();
  for (const { entry, open } of rollup.epochs.flatMap((epoch) => epoch.partitions)) {
    for (const [reason, count] of [entry?.refused ?? {}, open?.refused ?? {}].flatMap((each) => Object.entries(each))) {
      totals.set(reason, (totals.get(reason) ?? 0) + count);
    }
  }
  return Object.fromEntries(totals);
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}

function iso(timeMs: number): string {
  return new Date(timeMs).toISOString();
}

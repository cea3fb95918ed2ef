import { isDeepStrictEqual } from 'node:util';
import { Ledger } from '@windrow/shared/ledger/ledger';
import {
  type Entry,
  type Epoch,
  partitionsOf,
  type RollupRecord,
  type StreamRecord,
} from '@windrow/shared/ledger/records';
import { tablesOf } from '@windrow/shared/store/table';
import { Fenced } from '../partition/faults.ts';
import { Partition } from '../partition/partition.ts';
import type { Surroundings } from '../partition/surroundings.ts';
import { agedTiers } from './ageing.ts';
import { dropDiscarded } from './discarded.ts';
import { expiredPeriods } from './expiry.ts';

/** How long a discarded epoch is watched for the writes of an owner that was paused when it went. */
const DISCARDED_WATCH_MS = 7 * 86_400_000;

/**
 * One round of a stream's upkeep: all that no partition's owner can do alone. It acts only on facts that never turn
 * false again, so it may fail or pause anywhere, and two may run at once. docs/tiers.md gives the reasoning.
 */
export async function sweep(around: Surroundings): Promise<void> {
  const { store, stream, observer, nowMs } = around;
  const record = around.record();
  const startedMs = nowMs();
  await dropDiscarded(store, stream.name, record, (table, periodMs) => observer.dropped(table, periodMs, 'discarded'));
  const done = record.discarded.filter(({ atMs }) => startedMs - atMs > DISCARDED_WATCH_MS);
  if (done.length > 0) {
    await new Ledger(store.ledger).changeStream(stream.name, (found = record) => ({
      ...found,
      discarded: found.discarded.filter(({ epoch }) => !done.some((each) => each.epoch.number === epoch.number)),
    }));
  }
  for (const rollup of record.rollups.filter(({ retired }) => !retired)) {
    for (const epoch of rollup.epochs) await sweepEpoch(around, record, rollup, epoch);
  }
}

/** The epoch must come from this very record, since the two together say how many partitions it has. */
async function sweepEpoch(
  around: Surroundings,
  record: StreamRecord,
  rollup: RollupRecord,
  epoch: Epoch,
): Promise<void> {
  const { store, stream, observer, nowMs } = around;
  const ledger = new Ledger(store.ledger);
  const key = { stream: stream.name, rollup: rollup.name, epoch: epoch.number };
  const keys = Array.from({ length: partitionsOf(record, epoch) }, (_, partition) => ({ ...key, partition }));

  const entries: Entry[] = [];
  for (const [partition, found] of (await ledger.entries(keys)).entries()) {
    if (partition >= record.partitions && !found?.value.sealed) await sealOrphan(around, rollup.name, partition);
    if (found === undefined) continue;
    const tiers = found.value.sealed ? agedTiers(rollup, epoch, found.value, nowMs()) : null;
    const aged = tiers && (await ledger.writeEntry(keys[partition]!, { ...found.value, tiers }, found.version));
    entries.push((aged ?? found).value);
  }
  if (entries.length < keys.length) return;

  for (const [tier, table] of tablesOf(key, epoch.definition).entries()) {
    for await (const periodMs of expiredPeriods(store, table, tier, entries)) {
      // A partition that has been added meanwhile may have written there too.
      if (!isDeepStrictEqual((await ledger.stream(stream.name))?.value, record)) return;
      await store.drop(table, periodMs);
      observer.dropped(table, periodMs, 'expired');
    }
  }
}

/** No group hands out a partition that a recreated topic lacks, and answers are incomplete until it is sealed. */
async function sealOrphan(around: Surroundings, rollup: string, partition: number): Promise<void> {
  let orphan: Partition | undefined;
  try {
    orphan = await Partition.open(around, rollup, partition);
    while (orphan.claim.epoch.partitions !== undefined && (await orphan.step()));
  } catch (error) {
    if (!(error instanceof Fenced)) throw error;
  } finally {
    await orphan?.close();
  }
}

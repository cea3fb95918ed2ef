import type { Entry, Epoch, Position, RollupRecord } from '@windrow/shared/ledger/records';
import { periodAt } from '../cut/periods.ts';

/**
 * How long a tier of any epoch is kept; `undefined` is for ever. An epoch's last tier, and a tier that the settings no
 * longer name, are kept as long as anything is, so that a change of tiers never costs data.
 */
export function retentionOf(rollup: RollupRecord, epoch: Epoch, tier: number): number | undefined {
  const current = rollup.epochs.at(-1)!.definition.tiers;
  const { tiers } = epoch.definition;
  const namesake = tier < tiers.length - 1 ? current.find(({ name }) => name === tiers[tier]!.name) : undefined;
  return rollup.retentionMs[(namesake ?? current.at(-1)!).name];
}

/** The entry's positions with their horizons and periods moved up to now; `null` if none moves. No cut may be pending. */
export function agedTiers(rollup: RollupRecord, epoch: Epoch, entry: Entry, nowMs: number): Position[] | null {
  const { tiers } = epoch.definition;
  const aged = entry.tiers.map((position, index): Position => {
    const retentionMs = retentionOf(rollup, epoch, index);
    if (retentionMs === undefined) return position;
    const edgeMs = (tiers[index + 1] ?? tiers[index]!).lengthMs;
    const horizonMs = Math.max(position.horizonMs, Math.floor((nowMs - retentionMs) / edgeMs) * edgeMs);
    const periodMs = Math.max(position.periodMs, periodAt(nowMs, tiers[index]!, retentionMs));
    if (horizonMs === position.horizonMs && periodMs === position.periodMs) return position;
    const next = entry.tiers[index + 1];
    const released = next && { cut: next.cut, to: next.to, watermarkMs: next.watermarkMs };
    return { ...position, horizonMs, periodMs, ...(released && { released }) };
  });
  return aged.some((position, index) => position !== entry.tiers[index]) ? aged : null;
}

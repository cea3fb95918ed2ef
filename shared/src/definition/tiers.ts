import { formatDuration, parseDuration } from '../time/duration.ts';
import type { Tier } from './definition.ts';
import { type Path, quote } from './mistake.ts';
import type { WrittenRollup } from './schema.ts';
import type { Source } from './source.ts';

const CALENDAR_LENGTH = /^\d+ ?(w|M|mo|q|y|Y|(week|month|quarter|year)s?)$/;

interface KeptTier extends Tier {
  /** Infinite for a tier that is kept for ever. */
  readonly keptMs: number;
  readonly path: Path;
}

export function resolveTiers(
  written: WrittenRollup['tiers'],
  path: Path,
  source: Source,
): { tiers: Tier[]; retentionMs: Record<string, number> } {
  const entries = Array.isArray(written)
    ? written.map((length, index) => ({ length, retention: 'forever', path: [...path, index] }))
    : Object.entries(written).map(([length, retention]) => ({ length, retention, path: [...path, length] }));

  const tiers: KeptTier[] = [];
  for (const { length, retention, path } of entries) {
    const lengthMs = parseDuration(length);
    if (!lengthMs || length.endsWith('ms')) {
      source.report(path, badLength(length));
      continue;
    }
    const tier = { name: formatDuration(lengthMs), lengthMs, keptMs: parseDuration(retention) ?? Infinity, path };
    const finer = tiers.at(-1);
    if (finer !== undefined) checkStep(finer, tier, source);
    tiers.push(tier);
  }
  const coarsest = tiers.at(-1);
  if (coarsest !== undefined) checkKeptFor(coarsest, coarsest, source);

  return {
    tiers: tiers.map(({ name, lengthMs }) => ({ name, lengthMs })),
    retentionMs: Object.fromEntries(tiers.filter(({ keptMs }) => keptMs < Infinity).map((t) => [t.name, t.keptMs])),
  };
}

function badLength(length: string): string {
  return CALENDAR_LENGTH.test(length)
    ? `tier ${length} follows the calendar, but tiers have fixed lengths. Use 1d: queries make weeks and months from it.`
    : `${quote(length)} is not a tier. Write a whole number and s, m, h or d, from 1s up.`;
}

function checkStep(finer: KeptTier, tier: KeptTier, source: Source): void {
  if (tier.lengthMs <= finer.lengthMs) {
    const what = `tier ${tier.name} is not longer than the tier before it (${finer.name})`;
    source.report(tier.path, `${what}. List each tier once, finest first.`);
    return;
  }
  if (tier.lengthMs % finer.lengthMs !== 0) {
    const times = Math.max(2, Math.floor(tier.lengthMs / finer.lengthMs));
    const choices = [times, times + 1].map((factor) => formatDuration(factor * finer.lengthMs)).join(' or ');
    source.report(
      tier.path,
      `tier ${tier.name} is not a multiple of the tier before it (${finer.name}). Use ${choices}.`,
    );
  }
  if (tier.keptMs < finer.keptMs) {
    const what = `tier ${tier.name} is kept for ${kept(tier)}, less than the finer tier ${finer.name} (${kept(finer)})`;
    source.report(tier.path, `${what}. Keep coarser tiers at least as long as finer ones.`);
  }
  checkKeptFor(finer, tier, source);
}

function checkKeptFor(tier: KeptTier, window: Tier, source: Source): void {
  if (tier.keptMs >= window.lengthMs) return;
  const what = `tier ${tier.name} is kept for ${kept(tier)}, less than one window of tier ${window.name}`;
  source.report(tier.path, `${what}. Keep it for at least ${window.name}.`);
}

const kept = ({ keptMs }: KeptTier): string => (keptMs < Infinity ? formatDuration(keptMs) : 'forever');

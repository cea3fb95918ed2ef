import type { Bin } from '../../chart/histogram.tsx';
import type { Question } from '../question/question.ts';
import { type Asked, ask, figureOf } from './ask.ts';

const BINS_USUAL = 48;
/** A sketch places a value to within 1%. Bins not much wider than that would show its steps, and not the data's. */
const SKETCH_BIN_SHARE = 0.03;

export interface Distribution {
  readonly measure: string;
  readonly least: number | null;
  readonly greatest: number | null;
  /** Empty if the measure has no values. */
  readonly bins: readonly Bin[];
  readonly isEstimated: boolean;
}

/** Even bins from p1 to p99, and one for each tail, so that an outlier cannot squeeze the rest into one bar. */
export async function loadDistribution(
  selection: Question,
  measure: string,
  signal: AbortSignal,
): Promise<Distribution> {
  const figures = async (metrics: string[]): Promise<[Asked, (number | null)[]]> => {
    const asked = await ask({ ...selection, metrics }, signal);
    return [asked, metrics.map((metric) => figureOf(asked.reply.rows[0], metric))];
  };
  const [outline, [least = null, low, high, greatest = null]] = await figures(
    [0, 1, 99, 100].map((percent) => `p${percent}:${measure}`),
  );
  if (least === null || greatest === null) return { measure, least, greatest, bins: [], isEstimated: false };

  const edges = edgesOf(low!, high!, outline.reply.plan.approximate.length > 0);
  const [ranked, ranks] = await figures(edges.map((edge) => `rank:${measure}:${edge}`));
  const bins = [...ranks, 100]
    .map((rank, index) => ({
      above: edges[index - 1] ?? null,
      upTo: edges[index] ?? null,
      percent: rank! - (ranks[index - 1] ?? 0),
    }))
    .filter(({ above, upTo, percent }) => percent > 0 || (above !== null && upTo !== null));
  return { measure, least, greatest, bins, isEstimated: ranked.reply.plan.approximate.length > 0 };
}

function edgesOf(low: number, high: number, isEstimated: boolean): number[] {
  const magnitude = Math.max(Math.abs(low), Math.abs(high));
  const leastStep = Math.max((high - low) / BINS_USUAL, magnitude * (isEstimated ? SKETCH_BIN_SHARE : 1e-9)) || 1;
  const power = 10 ** Math.floor(Math.log10(low === high ? magnitude / 10 || 1 : leastStep));
  const step = [1, 2, 2.5, 5, 10].map((digit) => digit * power).find((each) => each >= leastStep) ?? leastStep;
  const [first, last] = [Math.ceil(low / step) - 1, Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

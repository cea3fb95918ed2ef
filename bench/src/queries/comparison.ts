import { markdown, medianAndSpread } from '../report.ts';

/** One row of the table. Each run has the mean time of a query on both sides. */
export interface Comparison {
  name: string;
  peer: string;
  runs: { windrowMs: number; peerMs: number }[];
}

export const RAW_EVENTS = 'Raw events in Elasticsearch';

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value) / values.length;
}

/** The mean of `times` timings, taken one after another. */
export async function meanMs(times: number, timeOnce: () => Promise<number>): Promise<number> {
  const all: number[] = [];
  while (all.length < times) all.push(await timeOnce());
  return mean(all);
}

export function comparisonTable(comparisons: readonly Comparison[]): string {
  const rows = comparisons.map(({ name, peer, runs }) => {
    const column = (decimals: number, figure: (run: Comparison['runs'][number]) => number): string =>
      medianAndSpread(runs.map(figure), decimals);
    const ratio = column(2, (run) => run.peerMs / run.windrowMs);
    return [name, column(1, (run) => run.windrowMs), peer, column(1, (run) => run.peerMs), ratio];
  });
  return markdown([['Query', 'Windrow, ms', 'Peer', 'Peer, ms', 'Windrow ×'], ...rows]);
}

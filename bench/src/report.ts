import { cpus, totalmem } from 'node:os';
import type { Usage } from './measured-process.ts';
import type { Outcome, SideRuns } from './scenario.ts';

const HEADER = ['Scenario', 'Side', 'Events/s', 'Events/CPU s', 'Peak MB', 'Windrow ×, per s', 'Windrow ×, per CPU s'];

export function hardwareLine(): string {
  const memoryGb = Math.round(totalmem() / 2 ** 30);
  const processors = `${cpus().length} × ${cpus()[0]?.model}`;
  return `${processors}, ${memoryGb} GB, ${process.platform} ${process.arch}, Node ${process.version}`;
}

/** Each ratio is taken between the two sides' rates in the same turn. */
export function table(outcomes: readonly Outcome[]): string {
  return markdown([HEADER, ...outcomes.flatMap(rowsOf)]);
}

/** The first row is the header. */
export function markdown(rows: readonly string[][]): string {
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return rows
    .toSpliced(1, 0, rule)
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`)
    .join('\n');
}

function rowsOf({ scenario, events: workloadEvents, subject, peers }: Outcome): string[][] {
  const figures = ({ name, runs, events = workloadEvents }: SideRuns): string[] => {
    const column = (figure: (usage: Usage) => number): string => medianAndSpread(runs.map(figure), 0);
    return [
      name,
      column((usage) => events / usage.wallSeconds),
      column((usage) => events / usage.cpuSeconds),
      runs[0]?.peakBytes === undefined ? '' : column((usage) => usage.peakBytes! / 1e6),
    ];
  };
  const ratio = (peer: SideRuns, time: 'wallSeconds' | 'cpuSeconds'): string => {
    const size = workloadEvents / (peer.events ?? workloadEvents);
    const ratios = subject.runs.map((usage, run) => (size * peer.runs[run]![time]) / usage[time]);
    return medianAndSpread(ratios, 2);
  };
  return [
    [scenario, ...figures(subject), '', ''],
    ...peers.map((peer) => ['', ...figures(peer), ratio(peer, 'wallSeconds'), ratio(peer, 'cpuSeconds')]),
  ];
}

/** The spread is the distance to the run farthest from the median. */
export function medianAndSpread(values: readonly number[], decimals: number): string {
  const sorted = values.toSorted((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
  const text = median.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  if (values.length === 1) return text;
  const spread = Math.max(...values.map((value) => Math.abs(value - median))) / median;
  return `${text} ±${Math.round(100 * spread)}%`;
}

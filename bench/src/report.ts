import { cpus, totalmem } from 'node:os';
import type { Usage } from './measured-process.ts';
import type { Outcome, SideRuns } from './scenario.ts';

const HEADER = ['Scenario', 'Side', 'Events/s', 'Events/CPU s', 'Peak MB', '× peer, per s', '× peer, per CPU s'];

export function hardwareLine(): string {
  const memoryGb = Math.round(totalmem() / 2 ** 30);
  const processors = `${cpus().length} × ${cpus()[0]?.model}`;
  return `${processors}, ${memoryGb} GB, ${process.platform} ${process.arch}, Node ${process.version}`;
}

/** A Markdown table. Each ratio is taken between the two sides' runs of the same turn. */
export function table(outcomes: readonly Outcome[]): string {
  const rows = [HEADER, ...outcomes.flatMap(rowsOf)];
  const widths = HEADER.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return rows
    .toSpliced(1, 0, rule)
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`)
    .join('\n');
}

function rowsOf({ scenario, events, subject, peer }: Outcome): string[][] {
  const figures = ({ name, runs }: SideRuns): string[] => {
    const column = (figure: (usage: Usage) => number): string => medianAndSpread(runs.map(figure), 0);
    return [
      name,
      column((usage) => events / usage.wallSeconds),
      column((usage) => events / usage.cpuSeconds),
      column((usage) => usage.peakBytes / 1e6),
    ];
  };
  const ratio = (time: 'wallSeconds' | 'cpuSeconds'): string => {
    const ratios = subject.runs.map((usage, run) => peer.runs[run]![time] / usage[time]);
    return medianAndSpread(ratios, 2);
  };
  return [
    [scenario, ...figures(subject), ratio('wallSeconds'), ratio('cpuSeconds')],
    ['', ...figures(peer), '', ''],
  ];
}

/** The spread is the distance to the run farthest from the median. */
function medianAndSpread(values: readonly number[], decimals: number): string {
  const sorted = values.toSorted((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
  const text = median.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  if (values.length === 1) return text;
  const spread = Math.max(...values.map((value) => Math.abs(value - median))) / median;
  return `${text} ±${Math.round(100 * spread)}%`;
}

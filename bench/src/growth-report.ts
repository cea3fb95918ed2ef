import type { Usage } from './measured-process.ts';
import { markdown } from './report.ts';
import type { Outcome } from './scenario.ts';

const FIGURES: readonly [title: string, decimals: number, of: (usage: Usage) => number][] = [
  ['Seconds', 1, (usage) => usage.wallSeconds],
  ['CPU seconds', 1, (usage) => usage.cpuSeconds],
  ['Peak MB', 0, (usage) => usage.peakBytes! / 1e6],
];

export const isGrowth = ({ scenario }: Outcome): boolean => scenario.startsWith('growth-');

/** What the one run on more events cost, beside the one on fewer. */
export function growthTable(outcomes: readonly Outcome[]): string {
  const rows = outcomes.map(({ scenario, events, subject, peers: [small] }) => [
    scenario,
    [small!.events!, events].map((count) => count.toLocaleString('en-US')).join(' → '),
    ...FIGURES.map(([, decimals, of]) => {
      const [from, to] = [of(small!.runs[0]!), of(subject.runs[0]!)];
      return `${from.toFixed(decimals)} → ${to.toFixed(decimals)} (${(to / from).toFixed(2)}×)`;
    }),
  ]);
  return markdown([['Scenario', 'Events', ...FIGURES.map(([title]) => title)], ...rows]);
}

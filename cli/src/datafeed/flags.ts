import { Option } from 'commander';
import { serverFlags } from '../access-flags.ts';
import type { ServerFlags } from '../client/client.ts';
import { durationUpTo, flag } from '../flags.ts';

export interface DatafeedFlags extends ServerFlags {
  readonly check?: true;
  readonly follow?: true;
  readonly from?: string;
  readonly to?: string;
  readonly after?: string;
  readonly output?: string;
  readonly retryFor: number;
}

export const datafeedFlags = (): Option[] => [
  new Option('--check', 'check the rules, and print the datafeed in place of its rows').conflicts(['follow', 'output']),
  flag('--follow', 'go on, with each bucket once event time has passed it'),
  flag('--from <time>', 'the start, inclusive, such as now-6h or 2026-01-01'),
  flag('--to <time>', 'the end, exclusive'),
  flag('--after <row>', 'go on after this row, or after all rows up to this time').conflicts('output'),
  flag('--output <file>', 'add the rows to this file, and go on after those that it has'),
  flag('--retry-for <duration>', 'how long --follow waits for a gateway that has gone')
    .argParser(durationUpTo('30d'))
    .default(3_600_000, '1h'),
  ...serverFlags(),
];

import { constants } from 'node:os';
import { Command, InvalidArgumentError, Option } from 'commander';
import { growthTable, isGrowth } from './growth-report.ts';
import { Loaded } from './loaded.ts';
import { measureQueries } from './queries/queries.ts';
import { hardwareLine, table } from './report.ts';
import { Rig } from './rig.ts';
import { measure, type Outcome } from './scenario.ts';
import { SCENARIOS } from './scenarios/all.ts';
import { measureStorage } from './storage.ts';
import { REFERENCE_EVENTS } from './workload/requests.ts';

const program: Command = new Command('npm run bench --')
  .description('Measures Windrow beside its peers, and checks that all sides give the same totals.')
  .option('--events <count>', 'events in the workload', positiveInteger, REFERENCE_EVENTS)
  .option('--runs <count>', 'runs of each side', positiveInteger, 3)
  .addOption(
    new Option('--only <scenarios...>', 'scenarios to run').choices([
      ...SCENARIOS.map(({ name }) => name),
      'storage',
      'queries',
    ]),
  )
  .parse();
const { events, runs, only } = program.opts<{ events: number; runs: number; only?: string[] }>();
if (process.platform !== 'linux') program.error('The benchmark reads CPU time and memory from /proc. Run it on Linux.');

// A signal would otherwise skip the exit handlers that end the measured processes.
for (const signal of ['SIGINT', 'SIGTERM'] as const) {
  process.once(signal, () => process.exit(128 + constants.signals[signal]));
}

const outcomes: Outcome[] = [];
const tables: string[] = [];
try {
  await using rig = new Rig(events);
  for (const scenario of SCENARIOS) {
    if (only && !only.includes(scenario.name)) continue;
    if (scenario.missing) console.error(`${scenario.name}: skipped. ${scenario.missing}`);
    else outcomes.push(await measure(scenario, rig, runs));
  }
  const loaded = new Loaded(rig);
  if (!only || only.includes('storage')) tables.push(await measureStorage(loaded));
  if (!only || only.includes('queries')) tables.push(await measureQueries(loaded, runs));
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}

const [growths, comparisons] = [outcomes.filter(isGrowth), outcomes.filter((outcome) => !isGrowth(outcome))];
if (comparisons.length > 0) {
  console.log(`${hardwareLine()}
${events.toLocaleString('en-US')} events; runs of each side: ${runs}. Medians, ± the distance to the farthest run.
Each side is one process, measured from start to exit, start-up included. Kafka and Elasticsearch are not counted.

${table(comparisons)}`);
  for (const { name, note } of SCENARIOS) {
    if (note && outcomes.some(({ scenario }) => scenario === name)) console.log(`\n${name}: ${note}`);
  }
}
if (growths.length > 0) console.log(`\n${growthTable(growths)}`);
for (const text of tables) console.log(`\n${text}`);

function positiveInteger(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Use a whole number of 1 or more.');
  return Number(text);
}

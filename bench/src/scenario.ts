import type { Usage } from './measured-process.ts';
import type { Rig } from './rig.ts';
import { checkTotals, type Totals } from './totals.ts';
import type { Workload } from './workload/workload.ts';

/** One comparison. To add one, write a file in scenarios/ and list it in scenarios/all.ts. */
export interface Scenario {
  name: string;
  /** How it is measured, if not as one process from start to exit. */
  note?: string;
  /** How to supply what it needs and lacks. It is then skipped. */
  missing?: string | undefined;
  /** Whether each side first runs once unmeasured, so that the compilers of the servers, which it counts, are warm. */
  warmsUp?: boolean;
  /** For one that is too long to repeat. */
  runsMax?: number;
  /** Nothing done here is measured. */
  prepare(rig: Rig): Promise<{ workload: Pick<Workload, 'totals'>; subject: Side; peers: Side[] }>;
}

export interface Side {
  name: string;
  /** Only for a peer that is given other events than the workload's, or is held to another error. */
  expected?: Totals;
  /** Does the whole job afresh, reusing nothing from an earlier run. */
  run(): Promise<{ usage: Usage; totals: Totals }>;
}

export interface Outcome {
  scenario: string;
  events: number;
  subject: SideRuns;
  peers: SideRuns[];
}

export interface SideRuns {
  name: string;
  /** If they are not the workload's. */
  events?: number | undefined;
  runs: Usage[];
}

/** The sides take turns, so that a machine whose speed drifts slows both. A wrong total ends the benchmark. */
export async function measure(scenario: Scenario, rig: Rig, runs: number): Promise<Outcome> {
  console.error(`${scenario.name}: preparing`);
  const { workload, subject, peers } = await scenario.prepare(rig);
  const outcome: Outcome = {
    scenario: scenario.name,
    events: workload.totals.events,
    subject: { name: subject.name, runs: [] },
    peers: peers.map(({ name, expected }) => ({ name, events: expected?.events, runs: [] })),
  };
  const runChecked = async (side: Side): Promise<Usage> => {
    const { usage, totals } = await side.run();
    checkTotals(side.name, totals, side.expected ?? workload.totals);
    console.error(`${scenario.name}: ${side.name} took ${usage.cpuSeconds.toFixed(2)} CPU seconds`);
    return usage;
  };
  if (scenario.warmsUp) for (const side of [subject, ...peers]) await runChecked(side);
  for (let run = 0; run < Math.min(runs, scenario.runsMax ?? runs); run++) {
    outcome.subject.runs.push(await runChecked(subject));
    for (const [index, peer] of peers.entries()) outcome.peers[index]!.runs.push(await runChecked(peer));
  }
  return outcome;
}

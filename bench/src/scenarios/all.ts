import type { Scenario } from '../scenario.ts';
import { engineScenario, seriesScenario, sketchedScenario, threadsScenario, wikitickerScenario } from './engine.ts';
import { engineGrowthScenario, workerGrowthScenario } from './growth.ts';
import { pipelineScenario } from './pipeline.ts';
import { workerScenario } from './worker.ts';

/** Those without servers come first, while no server competes for the cores. */
export const SCENARIOS: readonly Scenario[] = [
  engineScenario('basic'),
  engineScenario('ragged'),
  sketchedScenario,
  wikitickerScenario,
  seriesScenario,
  threadsScenario,
  engineGrowthScenario('basic'),
  engineGrowthScenario('sketched'),
  workerScenario('single'),
  workerScenario('packed'),
  workerGrowthScenario('basic'),
  workerGrowthScenario('sketched'),
  pipelineScenario,
];

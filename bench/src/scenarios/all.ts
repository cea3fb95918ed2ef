import type { Scenario } from '../scenario.ts';
import { engineScenario, seriesScenario, wikitickerScenario } from './engine.ts';
import { workerScenario } from './worker.ts';

/** Those without servers come first, while no server competes for the cores. */
export const SCENARIOS: readonly Scenario[] = [
  engineScenario('basic'),
  engineScenario('ragged'),
  engineScenario('basic', 'sketched'),
  wikitickerScenario,
  seriesScenario,
  workerScenario('single'),
  workerScenario('packed'),
];

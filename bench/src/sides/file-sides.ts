import { fileURLToPath } from 'node:url';
import { parseSettings } from '@windrow/shared/definition/load';
import { MeasuredProcess } from '../measured-process.ts';
import type { Side } from '../scenario.ts';
import { type Rollup, STREAM, settingsText, TASKS } from '../workload/settings.ts';
import type { Workload } from '../workload/workload.ts';
import { toArgument } from './engine-job.ts';

export function engineSide({ file }: Workload, rollup: Rollup): Side {
  const settings = parseSettings(settingsText('bench', 'unused', rollup), 'windrow.yaml', {});
  const { definition, admission } = settings.streams.get(STREAM)!.rollups[0]!;
  const job = { definition, admission, measures: TASKS[rollup].measures, file };
  return scriptSide('Windrow engine', 'engine-script.js', [toArgument(job)]);
}

export function duckDbSide({ file }: Workload, rollup: Rollup): Side {
  return scriptSide('DuckDB, one thread', 'duckdb-script.js', [rollup, file]);
}

/** The script prints its totals as JSON. */
function scriptSide(name: string, script: string, args: readonly string[]): Side {
  const path = fileURLToPath(new URL(`../bundle/${script}`, import.meta.url));
  return {
    name,
    async run() {
      const child = new MeasuredProcess(name, process.execPath, [path, ...args]);
      return { usage: await child.finished(), totals: JSON.parse(child.stdout) };
    },
  };
}

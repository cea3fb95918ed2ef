import { fileURLToPath } from 'node:url';
import { MeasuredProcess } from '../measured-process.ts';
import type { Side } from '../scenario.ts';
import type { Rollup } from '../workload/settings.ts';
import type { Workload } from '../workload/workload.ts';

export function engineSide(workload: Workload, rollup: Rollup): Side {
  return scriptSide('Windrow engine', './engine-script.js', workload, rollup);
}

export function duckDbSide(workload: Workload, rollup: Rollup): Side {
  return scriptSide('DuckDB, one thread', './duckdb-script.js', workload, rollup);
}

/** The script takes a rollup's name and an NDJSON file, and prints its totals as JSON. */
function scriptSide(name: string, script: string, { file }: Workload, rollup: Rollup): Side {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return {
    name,
    async run() {
      const child = new MeasuredProcess(name, process.execPath, [path, rollup, file]);
      return { usage: await child.finished(), totals: JSON.parse(child.stdout) };
    },
  };
}

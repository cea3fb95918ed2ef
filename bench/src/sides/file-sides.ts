import { fileURLToPath } from 'node:url';
import { MeasuredProcess } from '../measured-process.ts';
import type { Side } from '../scenario.ts';
import type { Workload } from '../workload/workload.ts';

export function engineSide(workload: Workload): Side {
  return scriptSide('Windrow engine', './engine-script.js', workload);
}

export function duckDbSide(workload: Workload): Side {
  return scriptSide('DuckDB, one thread', './duckdb-script.js', workload);
}

/** The script takes an NDJSON file and prints its totals as JSON. */
function scriptSide(name: string, script: string, { file }: Workload): Side {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return {
    name,
    async run() {
      const child = new MeasuredProcess(name, process.execPath, [path, file]);
      return { usage: await child.finished(), totals: JSON.parse(child.stdout) };
    },
  };
}

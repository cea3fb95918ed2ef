import { deserialize, serialize } from 'node:v8';
import type { Admission, RollupDefinition } from '@windrow/shared/definition/definition';

/** What the engine's side is given, as DuckDB's is given its SQL. */
export interface EngineJob {
  definition: RollupDefinition;
  admission: Admission;
  measures: readonly string[];
  /** NDJSON. */
  file: string;
  /** Each has an engine of its own, and they are read one after another. */
  partitions: number;
  /** How many times each partition holds the file. After each, its windows are taken out, as when they are stored. */
  copies: number;
}

export function toArgument(job: EngineJob): string {
  return serialize(job).toString('base64');
}

export function fromArgument(text: string): EngineJob {
  return deserialize(Buffer.from(text, 'base64'));
}

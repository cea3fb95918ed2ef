export const STREAM = 'requests';
export const DIMENSIONS = ['service', 'region', 'method', 'status'];
export const MEASURES = ['latency', 'bytes'];

/** What is summarised, for Windrow and for DuckDB alike. */
export interface Task {
  time: string;
  window: 'minute' | 'hour';
  dimensions: readonly string[];
  measures: readonly string[];
  /** In DuckDB's words, for the fields that are not text. */
  types: Readonly<Record<string, 'BOOLEAN' | 'SMALLINT' | 'INTEGER' | 'DOUBLE'>>;
  sketches?: { percentiles: string; distinct: string };
}

const basic: Task = {
  time: '@timestamp',
  window: 'minute',
  dimensions: DIMENSIONS,
  measures: MEASURES,
  types: { status: 'SMALLINT', latency: 'DOUBLE', bytes: 'INTEGER' },
};

export type Rollup = 'basic' | 'sketched' | 'edits';

export const TASKS: Readonly<Record<Rollup, Task>> = {
  basic,
  sketched: { ...basic, sketches: { percentiles: 'latency', distinct: 'user' } },
  edits: {
    time: 'time',
    window: 'hour',
    dimensions: ['channel', 'namespace', 'countryName', 'isRobot'],
    measures: ['added', 'deleted', 'delta'],
    types: { isRobot: 'BOOLEAN', added: 'INTEGER', deleted: 'INTEGER', delta: 'INTEGER' },
  },
};

/** The text of `windrow.yaml`. */
export function settingsText(prefix: string, topic: string, rollup: Rollup = 'basic'): string {
  const { time, window, dimensions, measures, types, sketches } = TASKS[rollup];
  const fields = dimensions
    .filter((name) => name in types)
    .map((name) => `${name}: { type: ${types[name] === 'BOOLEAN' ? 'boolean' : 'integer'} }`);
  return `
prefix: ${prefix}
streams:
  ${STREAM}:
    time: "${time}"
    topic: ${topic}
    fields: { ${fields.join(', ')} }
    rollups:
      main:
        dimensions: [${dimensions.join(', ')}]
        measures: [${measures.join(', ')}]
        tiers: [${window === 'minute' ? '1m' : '1h'}]
${sketches ? `        percentiles: [${sketches.percentiles}]\n        distinct: [${sketches.distinct}]\n` : ''}`;
}

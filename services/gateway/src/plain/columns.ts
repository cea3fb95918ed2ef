import type { Metric } from '../query/query.ts';

const RESERVED = ['time', 'count', 'overflow'];

export function metricKey(metric: Metric): string {
  return metric.kind === 'count' ? 'count' : `${metric.kind}.${metric.field}`;
}

/** A dimension's key in a row is its name, with `by.` before it if that could be taken for another key. */
export function dimensionKeys(by: readonly string[], metrics: readonly Metric[]): string[] {
  const others = new Set([...RESERVED, ...metrics.map(metricKey)]);
  return by.map((name) => {
    let key = name;
    while (others.has(key) || (key !== name && by.includes(key))) key = `by.${key}`;
    others.add(key);
    return key;
  });
}

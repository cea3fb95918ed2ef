export const STREAM = 'requests';
export const DIMENSIONS = ['service', 'region', 'method', 'status'];
const SKETCHES = `
        percentiles: [latency]
        distinct: [user]
`;

/** `sketched` adds percentiles of latency and distinct users. */
export type Rollup = 'basic' | 'sketched';

/** The text of `windrow.yaml`. */
export function settingsText(prefix: string, topic: string, rollup: Rollup = 'basic'): string {
  return `
prefix: ${prefix}
streams:
  ${STREAM}:
    time: "@timestamp"
    topic: ${topic}
    fields:
      status: { type: integer }
    rollups:
      main:
        dimensions: [${DIMENSIONS.join(', ')}]
        measures: [latency, bytes]
        tiers: [1m]
${rollup === 'sketched' ? SKETCHES : ''}`;
}

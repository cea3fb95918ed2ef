export const STREAM = 'requests';
export const DIMENSIONS = ['service', 'region', 'method', 'status'];

/** The text of `windrow.yaml` for the basic rollup. */
export function settingsText(prefix: string, topic: string): string {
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
`;
}

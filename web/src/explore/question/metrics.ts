import type { RollupDescription } from '../../api/streams.ts';

interface MetricKind {
  readonly title: string;
  /** The lists of a rollup in which the field may stand. */
  readonly lists: readonly ('measures' | 'percentiles' | 'moments' | 'distinct' | 'dimensions')[];
  readonly sql: (field: string) => string;
  /** The aggregation of `_search`, and the path from its name to the figure if it gives several. */
  readonly search: (field: string) => { readonly body: object; readonly path?: string };
}

const plain = (title: string, name: string): MetricKind => ({
  title,
  lists: ['measures'],
  sql: (field) => `${name.toUpperCase()}(${field})`,
  search: (field) => ({ body: { [name]: { field } } }),
});

const percentile = (percent: number): [string, MetricKind] => [
  `p${percent}`,
  {
    title: percent === 50 ? 'Median' : `p${percent}`,
    lists: ['percentiles'],
    sql: (field) => `PERCENTILE(${field}, ${percent})`,
    search: (field) => ({ body: { percentiles: { field, percents: [percent] } }, path: `.${percent}` }),
  },
];

const KINDS = new Map<string, MetricKind>([
  ['avg', plain('Average', 'avg')],
  ['sum', plain('Total', 'sum')],
  ['min', plain('Lowest', 'min')],
  ['max', plain('Highest', 'max')],
  ...[50, 75, 90, 95, 99].map(percentile),
  [
    'stddev',
    {
      title: 'Standard deviation of',
      lists: ['moments'],
      sql: (field) => `STDDEV_POP(${field})`,
      search: (field) => ({ body: { extended_stats: { field } }, path: '.std_deviation' }),
    },
  ],
  [
    'cardinality',
    {
      title: 'Distinct',
      lists: ['distinct', 'dimensions'],
      sql: (field) => `COUNT(DISTINCT ${field})`,
      search: (field) => ({ body: { cardinality: { field } } }),
    },
  ],
]);

export const COUNT = 'count';

/** `undefined` for `count`, which has no field, and for any item that the explorer does not offer. */
export function readMetric(metric: string): { readonly kind: MetricKind; readonly field: string } | undefined {
  const [word = '', ...rest] = metric.split(':');
  const kind = KINDS.get(word);
  return kind && { kind, field: rest.join(':') };
}

export function metricsOf(rollup: RollupDescription): string[] {
  const ofFields = [...KINDS].flatMap(([word, { lists }]) =>
    lists.flatMap((list) => rollup[list].map(({ name }) => `${word}:${name}`)),
  );
  return [COUNT, ...ofFields];
}

export function metricTitle(metric: string): string {
  const read = readMetric(metric);
  if (read !== undefined) return `${read.kind.title} ${read.field}`;
  return metric === COUNT ? 'Events' : metric;
}

/** Its key in a row of the reply. */
export const metricKey = (metric: string): string => metric.replaceAll(':', '.');

/** Over no events a count is zero, and any other figure is unknown. */
export const isCount = (metric: string): boolean => metric === COUNT || metric.startsWith('cardinality:');

import type { RollupDescription, StreamDescription } from '../api/streams.ts';
import type { Choices } from './choices.ts';
import { intervalsOf } from './question/intervals.ts';
import { COUNT, metricsOf } from './question/metrics.ts';

/** The figures that the view asks for. */
export function shownMetrics({ distribution, metrics }: Choices): readonly string[] {
  return distribution === null ? metrics : [COUNT, ...[50, 75, 90, 95, 99].map((rank) => `p${rank}:${distribution}`)];
}

/** The rollups that can each answer all of the choices. */
export function rollupsFor(stream: StreamDescription, choices: Choices): RollupDescription[] {
  const { by, filters, interval } = choices;
  const fields = [...(by === null ? [] : [by]), ...filters.map(({ field }) => field)];
  return stream.rollups.filter((rollup) => {
    const metrics = metricsOf(rollup);
    return (
      (choices.rollup === null ? rollup.where === stream.where : rollup.name === choices.rollup) &&
      fields.every((field) => rollup.dimensions.some(({ name }) => name === field)) &&
      shownMetrics(choices).every((metric) => metrics.includes(metric)) &&
      (interval === null || intervalsOf(rollup.tiers.map(({ name }) => name)).some(({ name }) => name === interval))
    );
  });
}

/** What each control may offer, such that one rollup can answer it together with the other choices. */
export interface Offers {
  readonly splits: readonly string[];
  readonly filterFields: readonly string[];
  readonly distributions: readonly string[];
  /** For the metric at this place, which may be one past the last. */
  readonly metricsAt: (index: number) => readonly string[];
}

export function offersFor(stream: StreamDescription, choices: Choices): Offers {
  const gather = (freed: Partial<Choices>, list: (rollup: RollupDescription) => string[]): string[] => [
    ...new Set(rollupsFor(stream, { ...choices, ...freed }).flatMap(list)),
  ];
  const dimensions = (rollup: RollupDescription): string[] => rollup.dimensions.map(({ name }) => name);
  return {
    splits: gather({ by: null }, dimensions),
    filterFields: gather({}, dimensions),
    distributions: gather({ metrics: [], distribution: null }, ({ percentiles }) =>
      percentiles.map(({ name }) => name),
    ),
    metricsAt(index) {
      const metrics = choices.metrics.toSpliced(index, 1);
      return gather({ metrics }, metricsOf).filter((metric) => !metrics.includes(metric));
    },
  };
}

/** The time charts again, without the metrics that no rollup has along with a split or filter chosen meanwhile. */
export function backToCharts(stream: StreamDescription, choices: Choices): Partial<Choices> {
  const isAnswerable = rollupsFor(stream, { ...choices, distribution: null }).length > 0;
  return { distribution: null, metrics: isAnswerable ? choices.metrics : [COUNT] };
}

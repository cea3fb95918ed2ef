const QUARTER_HOUR_MS = 900_000;
const BAND_STEPS = [0, 1, 2, 3, 4, 6, 8];

/** What random searches of a stream can be made of: the fields of its first rollup, each with values that it takes. */
export function terrainOf({ settings, events }) {
  const rollup = Object.values(settings.rollups)[0];
  const valuesOf = (field) => events.flatMap((event) => field.split('.').reduce((node, key) => node[key], event) ?? []);
  const dimensions = rollup.dimensions.map((field) => ({
    field,
    type: settings.fields[field].type,
    values: [...new Set(valuesOf(field))],
  }));
  const numbers = dimensions
    .filter(({ type }) => type === 'integer' || type === 'double')
    .map((dimension) => ({ ...dimension, values: dimension.values.toSorted((a, b) => a - b) }));
  const [field, bands] = Object.entries(rollup.bands)[0];
  const banded = {
    field,
    step: bands.step,
    values: bands.step ? BAND_STEPS.map((steps) => steps * bands.step) : bands,
  };
  const [fromMs, toMs] = [events[0], events.at(-1)].map(({ time }) => Date.parse(time));

  return {
    rollup,
    dimensions,
    keywords: dimensions.filter(({ type }) => type === 'keyword'),
    numbers,
    banded,
    /** The fields that ranges can split, with the bounds at which they can, rising. */
    ordered: [...numbers, banded],
    /** Fields whose sums are the same in any order. Buckets that tie on any other may be ranked either way. */
    roundFields: [...rollup.measures, ...numbers.map(({ field }) => field)].filter((each) =>
      valuesOf(each).every((value) => Number.isInteger(value * 4)),
    ),
    spanMs: toMs - fromMs,
    /** Two different edges of windows, rising. */
    twoEdgesMs({ below }) {
      const edge = () => Math.floor((fromMs + below(toMs - fromMs)) / QUARTER_HOUR_MS) * QUARTER_HOUR_MS;
      const [earlier, later] = [edge(), edge()].sort((a, b) => a - b);
      return [earlier, later + QUARTER_HOUR_MS];
    },
  };
}

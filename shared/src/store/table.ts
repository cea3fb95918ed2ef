import type { RollupDefinition } from '../definition/definition.ts';
import type { Column, Table } from './store.ts';

/** Names one epoch of one rollup. */
export interface EpochKey {
  readonly stream: string;
  readonly rollup: string;
  readonly epoch: number;
}

export type Columns = Pick<Table, 'dimensions' | 'measures'>;

/** The dimension that holds the band in which a measure's value lies. */
export const bandColumn = (field: string): string => `windrow.bands.${field}`;
/** The dimension that holds a point's geohash. */
export const cellColumn = (field: string): string => `windrow.cells.${field}`;
/** The measures of a point: its latitude, and its longitude as `east` if it is 0 or more and otherwise as `west`. */
export const geoColumns = (field: string): [lat: string, east: string, west: string] => [
  `windrow.lat.${field}`,
  `windrow.east.${field}`,
  `windrow.west.${field}`,
];

/** The columns of a rollup's summaries, in the order of `Summary.values` and `Summary.measures`. */
export function columnsOf({ dimensions, measures, bands = [], geo = [] }: RollupDefinition): Columns {
  return {
    dimensions: [
      ...dimensions.map(({ name, type }): Column => ({ name, type })),
      ...bands.map(({ field }): Column => ({ name: bandColumn(field.name), type: 'integer' })),
      ...geo.map(({ field }): Column => ({ name: cellColumn(field.name), type: 'keyword' })),
    ],
    measures: [...measures.map(({ name }) => name), ...geo.flatMap(({ field }) => geoColumns(field.name))],
  };
}

/** An epoch's tables, finest tier first. */
export function tablesOf({ stream, rollup, epoch }: EpochKey, definition: RollupDefinition): Table[] {
  const columns = columnsOf(definition);
  return definition.tiers.map((tier) => ({ stream, rollup, epoch, tier: tier.name, ...columns }));
}

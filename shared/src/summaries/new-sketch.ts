import type { SketchDefinition } from '../definition/definition.ts';
import { Distinct } from './distinct.ts';
import { FirstLast } from './first-last.ts';
import { Moments } from './moments.ts';
import { Percentiles } from './percentiles.ts';
import type { Sketch } from './sketch.ts';

const KINDS = { percentiles: Percentiles, distinct: Distinct, moments: Moments, first_last: FirstLast };

export function newSketch({ kind }: Pick<SketchDefinition, 'kind'>): Sketch {
  return new KINDS[kind]();
}

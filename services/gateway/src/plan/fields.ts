import type { DimensionType, FieldDefinition, RollupDefinition } from '@windrow/shared/definition/definition';
import type { Metric } from '../query/query.ts';
import { Refusal } from './refusal.ts';

/** Where a metric finds its input in a group. `index` is into the group's `values` or `measures`. */
export type Source =
  | { readonly from: 'events' }
  | { readonly from: 'measure'; readonly index: number }
  | { readonly from: 'dimension'; readonly index: number; readonly type: DimensionType };

/** Finds a query's fields in one epoch's definition, and collects the columns that a scan must return for them. */
export class Fields {
  readonly dimensions: string[] = [];
  readonly measures: string[] = [];
  /** What each name was taken to be. Epochs can be merged only if they agree on it. */
  readonly meanings = new Map<string, string>();
  readonly #definition: RollupDefinition;
  readonly #timeField: string;
  readonly #place: string;

  constructor(definition: RollupDefinition, timeField: string, place: string) {
    this.#definition = definition;
    this.#timeField = timeField;
    this.#place = place;
  }

  /** `purpose` completes "Add it to dimensions to ...". */
  dimension(name: string, purpose: string): FieldDefinition {
    const dimension = this.#findDimension(name);
    if (dimension === undefined) throw this.#missing(name, 'dimensions', purpose);
    this.meanings.set(name, dimension.type);
    return dimension;
  }

  /** Has the groups carry a dimension, and returns its index in their `values`. */
  carry(dimension: FieldDefinition): number {
    return indexAdding(this.dimensions, dimension.name);
  }

  source(metric: Metric): Source {
    if (metric.kind === 'count') return { from: 'events' };
    const { kind, field } = metric;
    if (field === this.#timeField && ['min', 'max', 'value_count'].includes(kind)) return { from: 'events' };
    if (kind !== 'cardinality' && this.#definition.measures.some((measure) => measure.name === field)) {
      return { from: 'measure', index: indexAdding(this.measures, field) };
    }
    if (kind !== 'cardinality' && this.#findDimension(field) === undefined) {
      throw this.#missing(field, 'measures', `take its ${kind}`);
    }
    const dimension = this.dimension(field, 'count its distinct values');
    const { type } = dimension;
    const numeric = type === 'integer' || type === 'double';
    const ordered = type === 'date' && (kind === 'min' || kind === 'max');
    if (!numeric && !ordered && kind !== 'cardinality' && kind !== 'value_count') {
      throw new Refusal(
        'wrong_type',
        `keeps "${field}" as ${type}, which has no ${kind}`,
        `If it holds numbers, add it to measures at ${this.#place}, or give it the type integer or double under fields.`,
      );
    }
    return { from: 'dimension', index: this.carry(dimension), type };
  }

  #findDimension(name: string): FieldDefinition | undefined {
    const named = (wanted: string): FieldDefinition | undefined =>
      this.#definition.dimensions.find((dimension) => dimension.name === wanted);
    return named(name) ?? named(name.replace(/\.keyword$/, ''));
  }

  #missing(name: string, list: 'dimensions' | 'measures', purpose: string): Refusal {
    if (name === this.#timeField) {
      const remedy = 'Group by it with an interval, or select its min or max.';
      return new Refusal('wrong_type', `keeps "${name}" as its time, so it cannot ${purpose}`, remedy);
    }
    const kept = this.#definition[list].map((field) => field.name).join(', ') || 'none';
    const role = this.#definition.measures.some((measure) => measure.name === name) ? ' as a dimension' : '';
    return new Refusal(
      'unknown_field',
      `does not keep ${JSON.stringify(name)}${role}`,
      `Add it to ${list} at ${this.#place} to ${purpose}; kept now: ${kept}.`,
    );
  }
}

function indexAdding(names: string[], name: string): number {
  return names.includes(name) ? names.indexOf(name) : names.push(name) - 1;
}

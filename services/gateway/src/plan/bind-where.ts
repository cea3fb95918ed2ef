import type { Filter } from '@windrow/shared/store/scan';
import { inAnyRange, scalarsOf } from '@windrow/shared/summaries/groups';
import type { Scalar, Summary } from '@windrow/shared/summaries/summary';
import { anyOf, type Condition, conjunctsOf, type FieldCondition, mapLeaves } from '../query/condition.ts';
import type { Clock } from '../time/date-math.ts';
import type { Fields } from './fields.ts';
import { orRefusal, Refusal } from './refusal.ts';
import { type TypedTest, typedTest } from './typed-test.ts';

/** A condition in two parts, which must both hold. */
export interface BoundWhere {
  /** For the store and the workers. */
  readonly filter: Filter | null;
  /** For the groups that they return, which carry the dimensions that it needs. */
  readonly passes: (group: Summary) => boolean;
}

/** `searched` are the dimensions in which a value without a field is looked for. */
export function bindWhere(where: Condition, fields: Fields, searched: readonly string[], clock: Clock): BoundWhere {
  const binder = new Binder(fields, clock);
  const named = mapLeaves(where, (leaf) =>
    leaf.kind === 'field' && leaf.field === null ? binder.search(leaf, searched) : leaf,
  );
  const filters: Filter[] = [];
  const tests: BoundWhere['passes'][] = [];
  for (const condition of conjunctsOf(named)) {
    const filter = binder.filter(condition);
    if (filter === undefined) tests.push(binder.test(condition));
    else filters.push(filter);
  }
  return {
    filter: filters.length > 1 ? { kind: 'and', filters } : (filters[0] ?? null),
    passes: (group) => tests.every((test) => test(group)),
  };
}

class Binder {
  readonly #fields: Fields;
  readonly #clock: Clock;

  constructor(fields: Fields, clock: Clock) {
    this.#fields = fields;
    this.#clock = clock;
  }

  /** Tries a value on each of the dimensions whose type can hold it. */
  search(leaf: FieldCondition, names: readonly string[]): Condition {
    const fits = (name: string): boolean => {
      const dimension = this.#fields.dimension(name, 'search it');
      return !(orRefusal(() => typedTest(leaf.test, dimension, this.#clock)) instanceof Refusal);
    };
    return anyOf(names.filter(fits).map((field) => ({ ...leaf, field })));
  }

  /** `undefined` if a store cannot evaluate all of the condition. */
  filter(condition: Condition): Filter | undefined {
    switch (condition.kind) {
      case 'time':
        return undefined;
      case 'field': {
        const dimension = this.#fields.dimension(condition.field!, 'filter by it');
        const test = typedTest(condition.test, dimension, this.#clock);
        if (test.kind === 'exists') return { kind: 'exists', dimension: dimension.name };
        return test.kind === 'equals' ? { kind: 'in', dimension: dimension.name, values: [test.value] } : undefined;
      }
      case 'not': {
        const filter = this.filter(condition.condition);
        return filter && { kind: 'not', filter };
      }
      default: {
        const filters = condition.conditions.map((inner) => this.filter(inner));
        if (!filters.every((filter) => filter !== undefined)) return undefined;
        return { kind: condition.kind, filters: condition.kind === 'or' ? joinLists(filters) : filters };
      }
    }
  }

  test(condition: Condition): BoundWhere['passes'] {
    switch (condition.kind) {
      case 'time':
        // The planner keeps each group on one side of such a bound, so any of its events speaks for all.
        return (group) => inAnyRange(group.firstMs, [condition.range]);
      case 'field': {
        const dimension = this.#fields.dimension(condition.field!, 'filter by it');
        const index = this.#fields.carry(dimension);
        const passes = predicateOf(typedTest(condition.test, dimension, this.#clock));
        return (group) => scalarsOf(group.values[index] ?? null).some(passes);
      }
      case 'not': {
        const inner = this.test(condition.condition);
        return (group) => !inner(group);
      }
      default: {
        const tests = condition.conditions.map((inner) => this.test(inner));
        return condition.kind === 'and'
          ? (group) => tests.every((test) => test(group))
          : (group) => tests.some((test) => test(group));
      }
    }
  }
}

function predicateOf(test: TypedTest): (value: Scalar) => boolean {
  if (test.kind === 'computed') return test.passes;
  return (value) => test.kind === 'exists' || value === test.value;
}

/** A dashboard's variable expands to hundreds of alternatives, which a store takes best as one list. */
function joinLists(alternatives: readonly Filter[]): Filter[] {
  const lists = new Map<string, Scalar[]>();
  for (const filter of alternatives) {
    if (filter.kind !== 'in') continue;
    if (!lists.has(filter.dimension)) lists.set(filter.dimension, []);
    lists.get(filter.dimension)!.push(...filter.values);
  }
  const joined = Array.from(lists, ([dimension, values]): Filter => ({ kind: 'in', dimension, values }));
  return [...joined, ...alternatives.filter((filter) => filter.kind !== 'in')];
}

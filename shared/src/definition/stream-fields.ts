import { converter, isNumeric, NOUNS } from '../expression/convert.ts';
import { ExpressionError } from '../expression/errors.ts';
import type { ExpressionType, Name } from '../expression/tree.ts';
import { SUMMARY_KINDS } from '../summaries/kinds/list.ts';
import type { ValueType } from '../values/value.ts';
import type { Derivation, FieldDefinition, Lookups, TimeSpelling } from './definition.ts';
import { depthOf, resolveDerivation, type TypedDerivation } from './derivations.ts';
import { type Path, quote } from './mistake.ts';
import type { WrittenField, WrittenStream } from './schema.ts';
import type { Source } from './source.ts';
import { resolveSpelling } from './times.ts';

const CHAIN_MAX = 10;
const POINT_REMEDY = 'Use it under geo, and read its parts as fields of their own.';

/** What one stream says about its fields. A field's type may differ by use, so each use asks with its own default. */
export class StreamFields {
  readonly timeField: string;
  readonly #stream: WrittenStream;
  readonly #path: Path;
  readonly #source: Source;
  readonly #lookups: Lookups;
  readonly #measured: ReadonlySet<string>;
  readonly #points: ReadonlySet<string>;
  readonly #names: ReadonlySet<string>;
  readonly #spellings: ReadonlyMap<string, TimeSpelling | undefined>;
  readonly #used = new Set<string>();
  /** By field. `undefined` stands for a mistake, which is then reported only once. */
  readonly #derivations = new Map<string, TypedDerivation | undefined>();
  /** The derived fields that are being resolved, outermost first. */
  readonly #chain: string[] = [];
  #hasBrokenExpression = false;

  constructor(stream: WrittenStream, path: Path, source: Source, lookups: Lookups) {
    const rollups = Object.values(stream.rollups);
    this.timeField = stream.time.field;
    this.#stream = stream;
    this.#path = path;
    this.#source = source;
    this.#lookups = lookups;
    this.#measured = new Set(rollups.flatMap(({ measures }) => measures));
    this.#points = new Set(rollups.flatMap(({ geo }) => Object.keys(geo)));
    const hashed = SUMMARY_KINDS.filter(({ input }) => input === 'hash' || input === 'weighed');
    const listed = rollups.flatMap((rollup) => [
      ...rollup.dimensions,
      ...hashed.flatMap(({ name }) => rollup[name].map(({ field }) => field)),
    ]);
    this.#names = new Set([this.timeField, ...Object.keys(stream.fields), ...this.#measured, ...listed]);
    this.#spellings = new Map(
      Object.entries(stream.fields).map(([name, field]) => [
        name,
        resolveSpelling({ ...field, from: field.from ?? name }, stream.time, [...path, 'fields', name], source),
      ]),
    );
  }

  /** As a dimension, or to count its distinct values. `at` is where the settings use it. */
  label(name: string, at: Path): FieldDefinition {
    return this.#value(name, 'keyword', at) as FieldDefinition;
  }

  number(name: string, at: Path): FieldDefinition {
    const field = this.#value(name, 'double', at) as FieldDefinition;
    if (field.type !== 'double' && field.type !== 'integer') {
      const remedy = field.derived
        ? 'Make its expression give one, as in "condition ? 1 : 0".'
        : 'Make it double or integer, or a dimension.';
      this.#source.report(
        at,
        `${quote(name)} has the type ${field.words ? 'text' : field.type}, but a measure is a number. ${remedy}`,
      );
    }
    return field;
  }

  /** To keep its first and last values, or to order them by. */
  ordered(name: string, at: Path): FieldDefinition<ValueType> {
    return this.#value(name, this.#measured.has(name) ? 'double' : 'scalar', at);
  }

  point(name: string, at: Path): FieldDefinition<'geo_point'> {
    const { type = 'geo_point', from = name, expression } = this.#use(name);
    if (expression !== undefined) {
      this.#source.report(at, `${quote(name)} has an expression, which cannot give a point. Read it with from.`);
    } else if (type !== 'geo_point') {
      this.#source.report(at, `${quote(name)} has the type ${type}, but geo takes points. Make it a geo_point.`);
    }
    return { name, type: 'geo_point', from };
  }

  condition(expression: string, at: Path): Derivation | undefined {
    const resolved = this.#resolve(expression, at);
    if (resolved !== undefined && resolved.type !== 'boolean') {
      const remedy = 'Compare it with something, as in "status >= 500" or "paid = true".';
      this.#source.report(at, `this gives ${NOUNS[resolved.type]}, so it is not a condition. ${remedy}`);
    }
    return resolved?.derivation;
  }

  /** Call it after every use. */
  reportUnused(): void {
    // A field's only use may be in the part of an expression that was not reached.
    if (this.#hasBrokenExpression) return;
    for (const name of Object.keys(this.#stream.fields).filter((name) => !this.#used.has(name))) {
      const message = `no rollup uses ${quote(name)}. Add it to a rollup's dimensions or measures, or remove it.`;
      this.#source.report([...this.#path, 'fields', name], message);
    }
  }

  #value(name: string, fallback: ValueType, at: Path): FieldDefinition<ValueType> {
    if (!this.#isPoint(name)) return this.#field(name, fallback);
    this.#source.report(at, `${quote(name)} is a geo_point, which only geo can summarise. ${POINT_REMEDY}`);
    return { name, type: fallback, from: name };
  }

  #field(name: string, fallback: ValueType): FieldDefinition<ValueType> {
    const { type: written, from = name, expression } = this.#use(name) as WrittenField & { type?: ValueType | 'text' };
    const type = written && keptAs(written);
    const words = written === 'text' && { words: true as const };
    if (expression !== undefined && !this.#derivations.has(name))
      this.#derivations.set(name, this.#derive(name, expression));
    const derived = this.#derivations.get(name);
    const spelling = this.#spellings.get(name);
    if (derived === undefined) return { name, type: type ?? fallback, from, ...(spelling && { spelling }), ...words };
    return {
      name,
      type: type ?? defaultType(derived.type, fallback),
      from: name,
      derived: derived.derivation,
      ...words,
    };
  }

  #derive(name: string, expression: string): TypedDerivation | undefined {
    const { type, from } = this.#use(name);
    const path = [...this.#path, 'fields', name];
    if (from !== undefined) {
      this.#source.report(
        [...path, 'from'],
        `a field cannot have both from and expression. Remove from, and use ${quote(from)} in the expression.`,
      );
    }
    this.#chain.push(name);
    const resolved = this.#resolve(expression, [...path, 'expression']);
    this.#chain.pop();
    if (resolved && type && type !== 'geo_point' && converter(resolved.type, keptAs(type)) === undefined) {
      const what = `the expression gives ${NOUNS[resolved.type]}, which cannot have the type ${type}`;
      this.#source.report([...path, 'type'], `${what}. Remove the type, or convert the value with CAST.`);
    }
    return resolved;
  }

  #resolve(expression: string, at: Path): TypedDerivation | undefined {
    try {
      return resolveDerivation(expression, this.#names, this.#lookups, (name) => this.#input(name));
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      this.#hasBrokenExpression = true;
      this.#source.report(at, error.locate(expression));
      return undefined;
    }
  }

  #input({ name, at }: Name): FieldDefinition<ValueType> {
    if (name === this.#chain.at(-1) || !Object.hasOwn(this.#stream.fields, name)) {
      if (!this.#points.has(name)) return { name, type: name === this.timeField ? 'date' : 'scalar', from: name };
    }
    if (this.#isPoint(name))
      throw new ExpressionError(at, `${quote(name)} is a geo_point, which expressions cannot read. ${POINT_REMEDY}`);
    if (this.#chain.includes(name)) {
      const circle = [...this.#chain.slice(this.#chain.indexOf(name)), name].map(quote).join(' needs ');
      throw new ExpressionError(at, `the fields form a circle: ${circle}. Work one of them out from the event alone.`);
    }
    const field = this.#chain.length > CHAIN_MAX ? undefined : this.#field(name, 'scalar');
    if (field !== undefined && depthOf(field.derived) < CHAIN_MAX) return field;
    throw new ExpressionError(at, `more than ${CHAIN_MAX} expressions build on one another here. Join some of them.`);
  }

  #isPoint(name: string): boolean {
    const { type } = this.#use(name);
    return type === undefined ? this.#points.has(name) : type === 'geo_point';
  }

  #use(name: string): WrittenField {
    this.#used.add(name);
    return Object.hasOwn(this.#stream.fields, name) ? this.#stream.fields[name]! : {};
  }
}

function keptAs(type: ValueType | 'text'): ValueType {
  return type === 'text' ? 'keyword' : type;
}

/** The expression's own type, where it is known and the use allows it. Text and dates can be measured as numbers. */
function defaultType(own: ExpressionType, fallback: ValueType): ValueType {
  if (own === 'null' || own === 'scalar' || own === 'time') return fallback;
  return isNumeric(fallback) && (own === 'date' || own === 'keyword') ? fallback : own;
}

import type { FieldDefinition, ValueType } from './definition.ts';
import { type Path, quote } from './mistake.ts';
import type { WrittenField, WrittenStream } from './schema.ts';
import type { Source } from './source.ts';

/** What one stream says about its fields. A field's type may differ by use, so each use asks with its own default. */
export class StreamFields {
  readonly timeField: string;
  readonly #stream: WrittenStream;
  readonly #path: Path;
  readonly #source: Source;
  readonly #measured: ReadonlySet<string>;
  readonly #points: ReadonlySet<string>;
  readonly #used = new Set<string>();

  constructor(stream: WrittenStream, path: Path, source: Source) {
    const rollups = Object.values(stream.rollups);
    this.timeField = stream.time.field;
    this.#stream = stream;
    this.#path = path;
    this.#source = source;
    this.#measured = new Set(rollups.flatMap(({ measures }) => measures));
    this.#points = new Set(rollups.flatMap(({ geo }) => Object.keys(geo)));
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
      this.#source.report(at, `${quote(name)} has the type ${field.type}, but a measure is a number. ${remedy}`);
    }
    return field;
  }

  /** To keep its first and last values, or to order them by. */
  ordered(name: string, at: Path): FieldDefinition<ValueType> {
    return this.#value(name, this.#measured.has(name) ? 'double' : 'scalar', at);
  }

  point(name: string, at: Path): FieldDefinition<'geo_point'> {
    const { type = 'geo_point', from = name } = this.#use(name);
    if (type !== 'geo_point') {
      this.#source.report(at, `${quote(name)} has the type ${type}, but geo takes points. Make it a geo_point.`);
    }
    return { name, type: 'geo_point', from };
  }

  /** Call it after every use. */
  reportUnused(): void {
    for (const name of Object.keys(this.#stream.fields).filter((name) => !this.#used.has(name))) {
      const message = `no rollup uses ${quote(name)}. Add it to a rollup's dimensions or measures, or remove it.`;
      this.#source.report([...this.#path, 'fields', name], message);
    }
  }

  #value(name: string, fallback: ValueType, at: Path): FieldDefinition<ValueType> {
    const { type, from = name } = this.#use(name);
    if (type === 'geo_point' || (type === undefined && this.#points.has(name))) {
      const remedy = 'Use it under geo, and read its parts as fields of their own.';
      this.#source.report(at, `${quote(name)} is a geo_point, which only geo can summarise. ${remedy}`);
      return { name, type: fallback, from };
    }
    return { name, type: type ?? fallback, from };
  }

  #use(name: string): WrittenField {
    this.#used.add(name);
    return Object.hasOwn(this.#stream.fields, name) ? this.#stream.fields[name]! : {};
  }
}

import type { FieldDefinition, FieldType } from './definition.ts';
import { type Path, quote } from './mistake.ts';
import type { WrittenRollup, WrittenStream } from './schema.ts';
import type { Source } from './source.ts';

type Role = 'dimensions' | 'measures';

const DEFAULT_TYPES: Readonly<Record<Role, FieldType>> = { dimensions: 'keyword', measures: 'double' };

/** A rollup's dimensions and measures. Their names become the keys of stored documents, which limits them. */
export function resolveFields(
  stream: WrittenStream,
  rollup: WrittenRollup,
  path: Path,
  source: Source,
): Record<Role, FieldDefinition[]> {
  const roles = new Map<string, Role>();
  const names = [...rollup.dimensions, ...rollup.measures];

  const resolve = (role: Role): FieldDefinition[] =>
    rollup[role].map((name, index) => {
      const { type = DEFAULT_TYPES[role], from = name } = Object.hasOwn(stream.fields, name)
        ? stream.fields[name]!
        : {};
      const field = { name, type, from };
      const mistake = repeatMistake(field, role, roles.get(name)) ?? nameMistake(field, names, stream.time.field);
      const message = mistake ?? (role === 'measures' ? measureMistake(field) : undefined);
      if (message !== undefined) source.report([...path, role, index], message);
      roles.set(name, role);
      return field;
    });
  return { dimensions: resolve('dimensions'), measures: resolve('measures') };
}

/** Each distinct field once, in an order that does not depend on how the settings are arranged. */
export function distinctFields(fields: readonly FieldDefinition[]): FieldDefinition[] {
  const byKey = new Map(fields.map((field) => [JSON.stringify([field.name, field.type, field.from]), field]));
  return [...byKey.keys()].sort().map((key) => byKey.get(key)!);
}

function repeatMistake({ name, from }: FieldDefinition, role: Role, earlier: Role | undefined): string | undefined {
  if (earlier === undefined) return undefined;
  if (earlier === role) return `${quote(name)} is listed twice. Remove one.`;
  const remedy = `Add a second field under fields, such as ${name}_value: { from: ${quote(from)} }, and measure that.`;
  return `${quote(name)} is both a dimension and a measure. ${remedy}`;
}

function nameMistake({ name, from }: FieldDefinition, names: readonly string[], timeField: string): string | undefined {
  const fault = nameFault(name, names, timeField);
  return (
    fault && `${quote(name)} ${fault}. List another name here, and add it under fields with { from: ${quote(from)} }.`
  );
}

function nameFault(name: string, names: readonly string[], timeField: string): string | undefined {
  if (name === timeField) return "is the stream's time field";
  if (name.startsWith('_')) return 'starts with "_", which the store reserves';
  if (/^(windrow|@timestamp)(\.|$)/.test(name)) return "is reserved for Windrow's own fields";
  if (name.includes('*')) return 'contains "*", which queries read as a wildcard';
  if (name.split('.').some((part) => part.trim() === '')) return 'has an empty dotted part';
  const longer = names.find((other) => other.startsWith(`${name}.`));
  return longer && `cannot be stored as both a value and the parent of ${quote(longer)}`;
}

function measureMistake({ name, type }: FieldDefinition): string | undefined {
  if (type === 'double' || type === 'integer') return undefined;
  return `${quote(name)} has the type ${type}, but a measure is a number. Make it double or integer, or a dimension.`;
}

import type { TimeDefinition, TimeSpelling } from './definition.ts';
import type { Path } from './mistake.ts';
import type { WrittenField, WrittenStream } from './schema.ts';
import type { Source } from './source.ts';

type WrittenTime = WrittenStream['time'];

export function resolveTime({ field, format, zone, arrival }: WrittenTime, path: Path, source: Source): TimeDefinition {
  if (arrival && format !== undefined) {
    source.report(
      [...path, 'format'],
      'arrival time is not read from the event, so it has no format. Remove one of them.',
    );
  }
  return { field, format: format ?? null, zone, ...(arrival && { arrival }) };
}

/** How a field's dates are read, unless that is with no format and in UTC. `path` is the field's place in the settings. */
export function resolveSpelling(
  { type, from, expression, format, zone }: WrittenField & { from: string },
  time: WrittenTime,
  path: Path,
  source: Source,
): TimeSpelling | undefined {
  if (type !== 'date' || expression !== undefined) {
    if (format === undefined && zone === undefined) return undefined;
    const key = format === undefined ? 'zone' : 'format';
    source.report(
      [...path, key],
      `only a date that is read from the event has a ${key}. Add type: date, or remove it.`,
    );
    return undefined;
  }
  const spelling = { format: format ?? (from === time.field ? time.format : null) ?? null, zone: zone ?? time.zone };
  return spelling.format === null && spelling.zone === 'UTC' ? undefined : spelling;
}

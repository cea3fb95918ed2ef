import type { FieldDefinition, FieldType, RollupDefinition } from './definition.ts';

/** Every field that a rollup summarises, with repeats. The inputs of derived fields and of `where` are not among them. */
export function fieldsOf(definition: RollupDefinition): FieldDefinition<FieldType>[] {
  const { dimensions, measures, sketches = [], bands = [], geo = [] } = definition;
  return [
    ...dimensions,
    ...measures,
    ...sketches.flatMap((sketch) =>
      sketch.kind === 'first_last' && sketch.by ? [sketch.field, sketch.by] : [sketch.field],
    ),
    ...[...bands, ...geo].map(({ field }) => field),
  ];
}

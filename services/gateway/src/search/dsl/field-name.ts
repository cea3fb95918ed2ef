import type { DimensionType, StreamSettings } from '@windrow/shared/definition/definition';

/** `NAME.keyword` is `NAME`, unless the stream has a field of the longer name. */
export function fieldName(name: string, stream: StreamSettings): string {
  const isKept = (): boolean =>
    stream.rollups.some(({ admission }) => admission.checks.some((field) => field.name === name));
  return name.endsWith('.keyword') && !isKept() ? name.slice(0, -'.keyword'.length) : name;
}

export function isTimeField(name: string, stream: StreamSettings): boolean {
  return stream.rollups.some(({ definition }) => definition.time.field === name);
}

/** The type of the time, a measure or a dimension. Any other field is left to the planner, which knows the remedy. */
export function fieldType(name: string, stream: StreamSettings): DimensionType | undefined {
  if (isTimeField(name, stream)) return 'date';
  const kept = (list: 'measures' | 'dimensions') => stream.rollups.flatMap(({ definition }) => definition[list]);
  return [...kept('measures'), ...kept('dimensions')].find((field) => field.name === name)?.type;
}

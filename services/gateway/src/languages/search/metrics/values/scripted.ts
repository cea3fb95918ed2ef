import { isObject } from '@windrow/shared/json/plain-json';
import type { Affine } from '@windrow/shared/summaries/kinds/kind';
import type { Scalar, ValueType } from '@windrow/shared/values/value';
import type { Cell } from '../../../../execute/cell.ts';
import { unsupported } from '../../../common/search-error.ts';
import type { Needs } from '../../../common/tree/aggregation.ts';
import { affineScript, compileScript, type Reader } from '../../scripts/compile-script.ts';
import { type FoundField, findField } from './find-field.ts';

type CellReader = Reader<Cell, readonly Scalar[]>;

/** The script as a line through one summarised field, if it is that. `own` is the field that `_value` stands for. */
export function lineOf(
  script: unknown,
  own: FoundField | undefined,
  { stream }: Needs,
  place: string,
): (Affine & { readonly field: FoundField }) | undefined {
  const affine = affineScript(script, place, (name) => valueTypeOf(findField(name, stream)));
  if (affine === undefined) return undefined;
  const field = affine.field === null ? own : findField(affine.field, stream);
  if (field === undefined || field.role === 'dimension' || (own && own.name !== field.name)) return undefined;
  return { field, factor: affine.factor, shift: affine.offset };
}

/** Any script of dimensions alone. It runs once for each of `own`'s values, or just once if there is no such field. */
export function dimensionScript(script: unknown, own: FoundField | undefined, needs: Needs, place: string): CellReader {
  const readerOf = (field: FoundField): CellReader => {
    if (field.role !== 'dimension') refuseScript(script, own?.name, place);
    const index = needs.by({ field: field.name, split: [], keptAs: 'dimension' });
    return { type: valueTypeOf(field), read: ({ values }) => values[index]! };
  };
  const values = own && readerOf(own);
  const { type, run } = compileScript<{ cell: Cell; value: Scalar | null }>(script, place, {
    variables: new Map(values && [['_value', { type: values.type, read: ({ value }) => value }]]),
    field(name) {
      const { type, read } = readerOf(findField(name, needs.stream));
      return { type, read: ({ cell }) => read(cell) };
    },
  });
  return {
    type: type === 'null' || type === 'time' ? 'double' : type,
    read: (cell) => (values?.read(cell) ?? [null]).flatMap((value) => run({ cell, value }) ?? []),
  };
}

export function refuseScript(script: unknown, ownName: string | undefined, place: string): never {
  const expression = String(isObject(script) ? (script.source ?? script.inline) : script)
    .replace(/doc\[(['"])([^'"]*)\1\]\.value/g, '$2')
    .replace(/\b_value\b/g, (variable) => ownName ?? variable);
  throw unsupported(
    place,
    `the script needs each event's own value, and summaries allow only a script of dimensions, or one such as "_value * 8 + 1". Declare \`NAME: { expression: ${JSON.stringify(expression)} }\` under fields, add it to the rollup, and aggregate that.`,
  );
}

function valueTypeOf({ type }: FoundField): ValueType {
  return type === 'geo_point' ? 'scalar' : type;
}

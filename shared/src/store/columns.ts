import { StoreError, type Table } from './store.ts';

export function dimensionIndex(table: Table, name: string): number {
  const names = table.dimensions.map((dimension) => dimension.name);
  return indexAmong(names, name, 'dimension', table);
}

export function measureIndex(table: Table, name: string): number {
  return indexAmong(table.measures, name, 'measure', table);
}

function indexAmong(names: readonly string[], name: string, role: string, { stream, rollup }: Table): number {
  const index = names.indexOf(name);
  if (index >= 0) return index;
  throw new StoreError(
    'refused',
    `Rollup "${rollup}" of "${stream}" has no ${role} ${JSON.stringify(name)}. It has: ${names.join(', ') || 'none'}.`,
  );
}

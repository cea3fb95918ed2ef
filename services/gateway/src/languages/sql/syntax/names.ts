import type { Expression, Name } from '@windrow/shared/expression/tree';
import type { Select } from './statement.ts';

/** Takes the stream's name or alias from the front of each name. Fields have dots too, so a field's own name stays. */
export function unqualify(select: Select, qualifiers: readonly string[], isField: (name: string) => boolean): Select {
  return mapNames(select, (node) => {
    const qualifier = qualifiers.find((each) => node.name.startsWith(`${each}.`));
    return qualifier === undefined || isField(node.name)
      ? node
      : { ...node, name: node.name.slice(qualifier.length + 1) };
  });
}

/** Replaces each name in the statement's own clauses, and not in its subquery's. */
export function mapNames(select: Select, map: (name: Name) => Expression): Select {
  const mapped = (node: Expression): Expression => {
    if (node.kind === 'call') return { ...node, args: node.args.map(mapped) };
    return node.kind === 'name' ? map(node) : node;
  };
  return {
    ...select,
    items: select.items.map((item) => {
      if (item.kind === 'all') return item;
      const expression = mapped(item.expression);
      return { ...item, expression, text: expression.kind === 'name' ? expression.name : item.text };
    }),
    pivot: select.pivot && {
      ...select.pivot,
      aggregate: mapped(select.pivot.aggregate),
      column: mapped(select.pivot.column),
    },
    where: select.where && mapped(select.where),
    groupBy: select.groupBy.map(mapped),
    having: select.having && mapped(select.having),
    orderBy: select.orderBy.map((ordering) => ({ ...ordering, expression: mapped(ordering.expression) })),
  };
}

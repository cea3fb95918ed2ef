import { ExpressionError } from '../expression/errors.ts';
import { type Expression, nodesOf } from '../expression/tree.ts';
import { quote } from './mistake.ts';

const COMPARISONS = new Set(['=', '<', '<=', '>', '>=', 'in', 'between', 'like']);

/**
 * In the settings, double quotes hold text, but in SQL they hold a name. Throws where a name is the likelier meaning:
 * the text spells one, is what a comparison tests, or is worked on without any field.
 */
export function checkQuoting(expression: Expression, names: ReadonlySet<string>): void {
  const nodes = nodesOf(expression);
  const suspects = new Set([expression]);
  for (const { name, args } of nodes.filter((node) => node.kind === 'call')) {
    const isFixed = args.every(({ kind }) => kind === 'literal');
    for (const arg of args.slice(0, isFixed ? args.length : COMPARISONS.has(name) ? 1 : 0)) suspects.add(arg);
  }
  for (const node of nodes) {
    if (node.kind !== 'literal' || !node.mayBeName) continue;
    const text = String(node.value);
    if (!suspects.has(node) && !names.has(text)) continue;
    const remedy = `Write \`${text.replaceAll('`', '``')}\` for the field, or '${text.replaceAll("'", "''")}' for the text.`;
    throw new ExpressionError(node.at, `${quote(text)} could be a field or text. ${remedy}`);
  }
}

import { nearestName } from '@windrow/shared/definition/nearest-name';
import { isNumeric } from '@windrow/shared/expression/convert';
import { ExpressionError } from '@windrow/shared/expression/errors';
import { parseExpression } from '@windrow/shared/expression/parse';
import { textLiteral } from '@windrow/shared/expression/token-reader';
import { type Expression, nodesOf } from '@windrow/shared/expression/tree';
import { SQL_FUNCTIONS } from '../functions/sql-functions.ts';
import { isTimeCast } from '../functions/time-of-day.ts';
import { printExpression } from './print-expression.ts';
import { namesIn, rewrite } from './rewrite.ts';
import type { Use, Vocabulary } from './vocabulary.ts';

/** Puts derived fields in the place of the parts that they were declared as, if a rollup keeps them in a way that `fits`. */
export function withDerivedFields(node: Expression, vocabulary: Vocabulary, fits: (use: Use) => boolean): Expression {
  const declared = new Map<string, Use['field']>();
  for (const { field } of vocabulary.uses.filter(fits)) {
    // Inside its own expression a name means the event's value, which a statement cannot speak of.
    if (field.derived === undefined || field.derived.inputs.some(({ name }) => name === field.name)) continue;
    declared.set(printExpression(parseExpression(field.derived.expression)), field);
  }
  if (declared.size === 0) return node;
  return rewrite(node, (part) => {
    const field = part.kind === 'call' ? declared.get(printExpression(part)) : undefined;
    if (field === undefined) return undefined;
    const name: Expression = { kind: 'name', at: part.at, name: field.name };
    const type = vocabulary.typeOf(part);
    const typesUnknown = field.type === 'scalar' || namesIn(part).some((each) => !vocabulary.fieldOf(each));
    const areNumbers = isNumeric(type) && isNumeric(field.type);
    if (type === field.type || typesUnknown || (areNumbers && part === node)) return name;
    // The field has converted the value, and the type decides how it divides and compares.
    return areNumbers || field.type === 'keyword'
      ? { kind: 'call', at: part.at, name: 'cast', args: [name, textLiteral(type, part.at)] }
      : undefined;
  });
}

/** Refuses an expression that summaries do not determine. `setting` gives the rollup's line for a field of that name. */
export function needsDerivedField(
  node: Expression,
  vocabulary: Vocabulary,
  setting: (name: string) => string,
): ExpressionError {
  const names = namesIn(node);
  const unknown = names.find((name) => vocabulary.fieldOf(name) === undefined);
  const nearest = unknown && nearestName(unknown.name, [...vocabulary.fields.keys()]);
  const isBesideText = names.some((name) => vocabulary.fieldOf(name)?.type === 'keyword');
  const quoting = isBesideText ? ' If it is text and not a field, put it in single quotes.' : '';
  const problem = unknown
    ? `no rollup keeps ${JSON.stringify(unknown.name)}.${nearest ? ` Did you mean ${JSON.stringify(nearest)}?` : quoting}`
    : 'this needs the values of each event, and the summaries do not determine it.';
  const time = nodesOf(node).find(isTimeCast);
  if (time !== undefined) {
    const remedy = unknown
      ? 'No derived field can hold a time of day, so ask with HOUR or MINUTE_OF_DAY in place of TIME.'
      : "Compare the time of day with >= and < alone, and with the edge of a window, as in t::TIME >= '09:00', or use HOUR or MINUTE_OF_DAY.";
    return new ExpressionError((unknown ?? time).at, `${problem} ${remedy}`);
  }
  const own = nodesOf(node).find((each) => each.kind === 'call' && Object.hasOwn(SQL_FUNCTIONS, each.name));
  if (own?.kind === 'call') {
    const remedy = `No derived field can call ${own.name.toUpperCase()}, so give it only dimensions, or the time itself.`;
    return new ExpressionError((unknown ?? own).at, `${problem} ${remedy}`);
  }
  const subject = names.find((each) => vocabulary.fieldOf(each)?.role !== 'dimension') ?? names[0];
  const name = `${subject?.name.replace(/\W/g, '') ?? 'value'}_derived`;
  const declaration = `${name}: { expression: ${JSON.stringify(printExpression(node))} }`;
  return new ExpressionError(
    (unknown ?? node).at,
    `${problem} Declare \`${declaration}\` under fields, and add \`${setting(name)}\` to a rollup.`,
  );
}

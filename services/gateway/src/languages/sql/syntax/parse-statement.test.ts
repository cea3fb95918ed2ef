import { compileExpression } from '@windrow/shared/expression/compile';
import { ExpressionError } from '@windrow/shared/expression/errors';
import { parseExpression } from '@windrow/shared/expression/parse';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SQL_FUNCTIONS } from '../functions/sql-functions.ts';
import { parseStatement } from './parse-statement.ts';

const nowMs = Date.parse('2026-03-30T02:00:00Z');
const parse = (source, context = {}) =>
  parseStatement(source, { nowMs, zone: 'UTC', parameters: [], isField: (_, name) => name === 's.own', ...context });
const spell = (node) =>
  node.kind === 'call' ? `${node.name}(${node.args.map(spell)})` : (node.name ?? JSON.stringify(node.value));

function evaluate(source, zone) {
  const { expression } = parse(`SELECT ${source}`, { zone }).items[0];
  const { type, evaluate } = compileExpression(expression, undefined, SQL_FUNCTIONS);
  return type === 'date' ? new Date(evaluate()).toISOString().replace(':00.000Z', '') : evaluate();
}

test('every clause is read', () => {
  const select = parse(`select distinct e."a b", Count( * ) /* all */, COUNT(DISTINCT x) AS "n ""1""", count(all s.y) m
    FROM s e -- the stream
    WHERE e.x-1 > 2 GROUP BY 1, s.own HAVING m > 1 ORDER BY 2 DESC NULLS LAST, "e"."x" LIMIT 5;`);
  expect(select.items.map(({ expression, text, alias }) => [spell(expression), text, alias])).toEqual([
    ['a b', 'a b', null],
    ['count()', 'Count( * )', null],
    ['count_distinct(x)', 'COUNT(DISTINCT x)', 'n "1"'],
    ['count(y)', 'count(all s.y)', 'm'],
  ]);
  expect([select.where, ...select.groupBy, select.having].map(spell)).toEqual(['>(-(x,1),2)', '1', 's.own', '>(m,1)']);
  expect(select).toMatchObject({
    isDistinct: true,
    from: { name: 's' },
    orderBy: [
      { isDescending: true, nulls: 'last' },
      { expression: { name: 'x' }, isDescending: false, nulls: null },
    ],
    limit: 5,
  });
});

test.each([
  ['SELECT TOP 3 * FROM flights-20k', { limit: 3, items: [{ kind: 'all' }], from: { name: 'flights-20k' } }],
  ['SELECT top, date, interval - 1 FROM "a,b*" LIMIT ALL', { limit: null, from: { name: 'a,b*' } }],
  ['SELECT 1 left, 2 full', { from: null, items: [{ alias: 'left' }, { alias: 'full' }] }],
  ['desc web-logs-2', { kind: 'describe', table: { name: 'web-logs-2' } }],
  ['SHOW COLUMNS IN show', { kind: 'describe', table: { name: 'show' } }],
  ['EXPLAIN SELECT 1', { kind: 'explain', select: { kind: 'select' } }],
])('%s', (source, statement) => expect(parse(source)).toMatchObject(statement));

test('SHOW TABLES takes a pattern', () => {
  expect(['a_b', 'axb'].map(parse("SHOW TABLES LIKE 'a!_%' ESCAPE '!'").matches)).toEqual([true, false]);
});

test.each([
  ["'12'::long + -'1'::INT * CONVERT(2.6, SQL_SMALLINT)", 9],
  ['1 = NULL', null],
  ["IIF('abc' RLIKE 'a.*' AND 'abc' NOT RLIKE 'b', CHAR_LENGTH(NVL(NULL, 'xy')), 0)", 2],
  ['HISTOGRAM(-7, 5)', -10],
  ["DATE '2024-01-31' + INTERVAL 1 MONTH", '2024-02-29T00:00'],
  ["INTERVAL '2' HOURS + NOW() - 3 * INTERVAL '1 year' + INTERVAL -5 MINUTES", '2023-03-30T03:55'],
  ["DATE_TRUNC('Quarters', CURRENT_TIMESTAMP)", '2026-01-01T00:00'],
  ['HISTOGRAM(NOW(), INTERVAL 2 MONTHS)', '2026-03-01T00:00'],
  ["HISTOGRAM(TIMESTAMP '1970-01-06 10:00', INTERVAL 2 DAYS)", '1970-01-05T00:00'],
  ["DATEDIFF('dd', '2026-03-01', TODAY()) + EXTRACT(DOW FROM NOW())", 31],
])('%s is %j', (source, value) => expect(evaluate(source, 'UTC')).toBe(value));

test.each([
  ['CURRENT_DATE', '2026-03-29T04:00'],
  ['NOW()::date', '2026-03-29T04:00'],
  ["CAST('2026-01-01' AS DATE)", '2026-01-01T05:00'],
  ["TIMESTAMP '2026-03-07 12:00:00' + INTERVAL 1 DAY", '2026-03-08T16:00'],
  ["TIMESTAMP '2026-03-07T12:00:00Z'", '2026-03-07T12:00'],
  ['HISTOGRAM(NOW(), INTERVAL 6 HOURS)', '2026-03-29T22:00'],
  ['HOUR_OF_DAY(NOW())', 22],
  ["HOUR(NOW(), 'UTC')", 2],
])('in New York, %s is %j', (source, value) => expect(evaluate(source, 'America/New_York')).toBe(value));

test('a derived field still has no clock', () => {
  expect(() => compileExpression(parseExpression('now()'))).toThrow('now() is not available');
});

test.each([
  ['^', 'SELECT, SHOW, DESCRIBE or EXPLAIN is missing at the end'],
  ['SELECT a,\n  ^FROM s', 'a value is missing before "FROM"'],
  ['SELECT sum(a ^FROM s', '")" is missing before "FROM"'],
  ['SELECT a FROM s GROUP ^a', '"BY" is missing'],
  ['SELECT a FROM s LIMIT 1 ^WHERE a', 'Clauses go in the order'],
  ['SELECT a FROM s LIMIT ^1.5', 'must be a whole number'],
  ['SELECT TOP 1 a FROM s ^LIMIT 1', 'TOP and LIMIT'],
  ['SELECT a FROM s ^LEFT JOIN t ON a = b', 'JOIN is not supported'],
  ['SELECT a FROM s^, t', 'JOIN is not supported'],
  ['SELECT a FROM (SELECT 1^', '")" is missing'],
  ['SELECT * FROM s PIVOT (SUM(a)^, MAX(a) FOR b IN (1))', 'PIVOT takes one aggregate'],
  ["SELECT NOW() + INTERVAL ^'1 2' YEAR TO MONTH", "Write it as 'year-month'."],
  ["SELECT NOW() + INTERVAL ^'1:60' HOUR TO MINUTE", 'has 60 minutes. Write fewer than 60.'],
  ["SELECT NOW() + INTERVAL '1 2' MONTH TO ^DAY", 'cannot run from month to day'],
  ['SELECT NOW() + (INTERVAL 1 MONTH + ^INTERVAL 1 DAY)', 'months and days have no common length'],
  ['SELECT ^USER()', 'USER is not supported, as callers share their answers'],
  ['SELECT a FROM s WHERE a IN (^SELECT 1)', 'subqueries'],
  ['SELECT 1 ^UNION SELECT 2', 'UNION'],
  ['SELECT sum(a) ^OVER () FROM s', 'window functions'],
  ['^DELETE FROM s', 'SQL only reads'],
  ['SELECT 1; ^SELECT 2', 'a second statement'],
  ['SELECT SUM(^DISTINCT a)', 'only COUNT takes DISTINCT'],
  ["SELECT 'a' ^|| 'b'", 'Use CONCAT'],
  ['SELECT 1 ^/* open', 'never closed'],
  ['SELECT ^?', 'has no value'],
  ['SELECT ^INTERVAL 1 DAY - NOW()', 'an interval is not a value'],
  ['SELECT NOW() + INTERVAL ^1.5 DAYS', 'one whole number'],
  ['SELECT NOW() + INTERVAL 1 ^FORTNIGHT', 'not a known unit'],
  ["SELECT DATE ^'2026-02-30'", 'is not a date'],
])('%j is refused at the mark', (marked, message) => {
  const refusal = { at: marked.indexOf('^'), message: expect.stringContaining(message) };
  expect(() => parse(marked.replace('^', ''))).toThrow(expect.objectContaining(refusal));
});

test.each([
  ['('.repeat(9000), 'nest more than'],
  [`1${'::int'.repeat(9000)}`, 'nest more than'],
  ['INTERVAL -'.repeat(5000), 'is missing|nest more than'],
  ['1,'.repeat(2000), '1000 items'],
  ['* FROM (SELECT '.repeat(2000), 'nest more than'],
  [' '.repeat(70_000), 'longer than 65536'],
])('a statement has limits (%#)', (items, message) => {
  expect(() => parse(`SELECT ${items}`)).toThrow(new RegExp(message));
});

test('any words give a statement or a located mistake', () => {
  const words =
    `a "b" 'day' 1 ? * ( ( ) ) , . :: - + ; from where group by order limit top as interval day date cast convert
    count distinct all histogram now not rlike like nulls case when extract timestamp <=> select pivot for in to
    substring date_diff date_add date_parse length`.split(/\s+/);
  const property = fc.property(fc.array(fc.constantFrom(...words), { maxLength: 8 }), (chosen) => {
    const source = `SELECT ${chosen.join(' ')}`;
    try {
      parse(source, { parameters: [{ type: 'null', value: null }] });
    } catch (error) {
      if (!(error instanceof ExpressionError && error.at <= source.length)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
});

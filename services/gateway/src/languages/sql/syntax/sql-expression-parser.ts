import { ExpressionError } from '@windrow/shared/expression/errors';
import { ExpressionParser } from '@windrow/shared/expression/parse';
import { textLiteral } from '@windrow/shared/expression/token-reader';
import { type Expression, type Literal, nodesOf } from '@windrow/shared/expression/tree';
import { Zone } from '@windrow/shared/filter/zone';
import { parseBuckets } from '../../../query/time/buckets.ts';
import { castToTime } from '../functions/time-of-day.ts';
import { CLOCK_FUNCTIONS, dateArguments, dateLiteral, isText, readDate } from './dates.ts';
import { EQUIVALENTS } from './equivalents.ts';
import { INTERVAL, isInterval, type Make, readInterval, withInterval } from './intervals.ts';
import { LACKING, RESERVED, refuseUnsupported } from './keywords.ts';
import { functionName, typeName, UNITS, unitName } from './spellings.ts';
import { CATALOG } from './statement.ts';

export type Parameter = Pick<Literal, 'type' | 'value'>;

/** What a request says besides the statement's text. */
export interface ExpressionContext {
  readonly nowMs: number;
  /** `UTC`, an IANA name, or an offset such as `+05:30`. */
  readonly zone: string;
  /** One for each `?`, in order. */
  readonly parameters: readonly Parameter[];
}

/** Reads what SQL adds to expressions, and spells it out as `Statement` describes. */
export class SqlExpressionParser extends ExpressionParser {
  readonly #context: ExpressionContext;
  protected parametersUsed = 0;

  constructor(source: string, context: ExpressionContext) {
    super(source, 'sql');
    this.#context = context;
  }

  /** An expression that is no part of another. */
  protected value(): Expression {
    const expression = this.expression();
    const stray = nodesOf(expression).find(isInterval);
    if (stray === undefined) return expression;
    throw new ExpressionError(stray.at, 'an interval is not a value. Add it to a date, or give it to HISTOGRAM.');
  }

  protected override get operator(): string {
    const { spelling } = this;
    if (spelling === '||') throw new ExpressionError(this.next.at, '|| is not supported. Use CONCAT(a, b), or OR.');
    return spelling === '?' ? '' : spelling === 'rlike' || spelling === '<=>' ? 'like' : spelling;
  }

  protected override test(subject: Expression): Expression {
    const { at } = this.next;
    if (this.accept('<=>')) return this.call('<=>', at, [subject, this.operand()]);
    return this.accept('rlike') ? this.call('rlike', at, [subject, this.prefix()]) : super.test(subject);
  }

  protected override prefix(): Expression {
    let value = this.#primary();
    while (this.accept('::')) value = this.call('cast', value.at, [value, this.word('a type')]);
    return value;
  }

  /** Whatever is left over may be a part of SQL that Windrow lacks, which is better said than what is missing. */
  protected override unexpected(wanted: string, remedy?: string): ExpressionError {
    return refuseUnsupported(this.spelling, this.next.at) ?? super.unexpected(wanted, remedy);
  }

  #primary(): Expression {
    const { at, text } = this.next;
    const { spelling } = this;
    const after = this.peek(1);
    const isBeforeText = after.kind === 'text' || (after.kind === 'symbol' && after.text === '?');
    const isBeforeCall = after.kind === 'symbol' && after.text === '(';
    if (RESERVED.has(spelling)) throw this.unexpected('a value', `Add one, or write "${text}" for a field.`);
    if (this.accept('?')) return this.#parameter(at);
    if (spelling === 'interval' && (isBeforeText || after.kind === 'number' || this.#isBeforeNegativeInterval())) {
      return this.#interval();
    }
    if (['date', 'time', 'timestamp', 'datetime'].includes(spelling) && isBeforeText) {
      const type = this.word('a type');
      return this.call('cast', at, [this.#primary(), type]);
    }
    if (/^current_(?:date|timestamp)$/.test(spelling) && !isBeforeCall) {
      this.skip();
      return this.call(spelling, at, []);
    }
    let value = super.prefix();
    while (value.kind === 'name' && this.accept('.'))
      value = { ...value, name: `${value.name}.${this.name('a field')}` };
    return value;
  }

  protected name(what: string): string {
    const { kind, text } = this.next;
    if (kind !== 'name' && (kind !== 'word' || RESERVED.has(this.spelling))) throw this.unexpected(what);
    this.skip();
    return text;
  }

  #parameter(at: number): Literal {
    const parameter = this.#context.parameters[this.parametersUsed++];
    if (parameter === undefined) throw new ExpressionError(at, 'this ? has no value. Add one to "params".');
    return { kind: 'literal', at, ...parameter };
  }

  #isBeforeNegativeInterval(): boolean {
    return this.peek(1).text === '-' && this.peek(3).kind === 'word' && UNITS.includes(unitName(this.peek(3).text));
  }

  /** `INTERVAL 2 DAYS`, `INTERVAL '2' DAY`, `INTERVAL '2 days'` or `INTERVAL '2 12' DAY TO HOUR`. */
  #interval(): Expression {
    const { at } = this.next;
    this.skip();
    const sign = this.accept('-') ? -1 : 1;
    const amount = this.nested(() => this.#primary());
    const written = amount.kind === 'literal' ? String(amount.value).trim() : '';
    const [, number = written, ownUnit] = /^(\S+) +([a-z]+)$/i.exec(written) ?? [];
    const first = ownUnit === undefined ? this.word('a unit such as DAYS') : textLiteral(ownUnit, amount.at);
    const last = this.accept('to') ? this.word('a unit such as HOURS') : undefined;
    return super.call(INTERVAL, at, readInterval(number, amount.at, sign, first, last));
  }

  protected override invocation(name: string, at: number): Expression {
    const { spelling } = this;
    if (name === 'convert' || (name === 'count' && spelling === '*')) {
      const args = name === 'count' ? [] : [this.expression()];
      this.expect(name === 'count' ? '*' : ',');
      if (name === 'convert') args.push(this.word('a type'));
      this.expect(')');
      return this.call(name === 'count' ? name : 'cast', at, args);
    }
    if (spelling === 'distinct' && name !== 'count') {
      throw new ExpressionError(this.next.at, 'only COUNT takes DISTINCT. Leave it out, or group by the value.');
    }
    if (this.accept('distinct')) return this.call('count_distinct', at, this.list());
    return this.accept('all') ? this.call(name, at, this.list()) : super.invocation(name, at);
  }

  protected override call(written: string, at: number, args: Expression[]): Expression {
    const name = functionName(written);
    if (LACKING.has(name))
      throw new ExpressionError(at, `${name.toUpperCase()} is not supported, as ${LACKING.get(name)}`);
    if (CLOCK_FUNCTIONS.has(name)) return this.#clock(name, at, args);
    if (name === 'database' && args.length === 0) return textLiteral(CATALOG, at);
    if (name === 'cast') return this.#cast(at, args[0]!, args[1] as Literal);
    const inZone = (inner: string, parts: Expression[]): Expression[] =>
      dateArguments(inner, at, parts, this.#context.zone);
    const make: Make = (inner, ...parts) => super.call(inner, at, parts);
    const ofInterval = withInterval(name, args, (inner, ...parts) => make(inner, ...inZone(inner, parts)));
    if (ofInterval !== undefined) return ofInterval;
    const plain = inZone(name, args);
    return EQUIVALENTS.get(name)?.(plain, make, at, args.length) ?? make(name, ...plain);
  }

  /** `CURRENT_TIMESTAMP` and `CURRENT_TIME` may be told how many decimals of a second to keep. */
  #clock(name: string, at: number, args: Expression[]): Expression {
    const { nowMs, zone } = this.#context;
    const kind = CLOCK_FUNCTIONS.get(name);
    const isInstant = kind !== 'day';
    const [first] = args;
    const hasDecimals = isInstant && args.length === 1 && first?.kind === 'literal' && /^\d$/.test(String(first.value));
    if (first !== undefined && !hasDecimals) {
      const wanted = isInstant ? 'only a number of decimals, from 0 to 9' : 'no arguments';
      throw new ExpressionError(first.at, `${name}() takes ${wanted}. Remove the rest.`);
    }
    const stepMs = hasDecimals ? 10 ** Math.max(3 - Number(first.value), 0) : 1;
    const date = dateLiteral(
      isInstant ? nowMs - (nowMs % stepMs) : parseBuckets('1d', Zone.named(zone)).startMs(nowMs),
      at,
    );
    return kind === 'time' ? castToTime(date, at) : date;
  }

  /** SQL's DATE has no time of day. */
  #cast(at: number, value: Expression, written: Literal): Expression {
    const type = typeName(written.value as string);
    if (type === 'date') return this.call('date_trunc', at, [textLiteral('day', at), value]);
    if (type === 'datetime' && isText(value)) return readDate(value, this.#context.zone);
    return super.call('cast', at, [value, textLiteral(type, written.at)]);
  }
}

import { ALWAYS, allOf, anyOf, type Condition, not } from '../query/condition.ts';
import { Cursor } from './cursor.ts';
import { parseValue, unescaped } from './parse-value.ts';

const NESTING_MAX = 32;
const CLAUSES_MAX = 4096;

const CONJUNCTION = /&&|\|\||(?:AND|OR)(?=[\s("!]|$)/y;
const MODIFIER = /[+!-](?![\s)]|$)|NOT(?=[\s("]|$)/y;
const LONE_OPERATOR = /[+!-](?=[\s)]|$)/y;
const FIELD = /((?![<>/+!-])(?:\\.|[^\s\\:()[\]{}"^~])+)\s*:/sy;
const BOOST = /\^\d+(?:\.\d+)?/y;
const GROUP_END = /(?=\)|$)/y;

interface Clause {
  occurs: 'must' | 'should' | 'must_not';
  readonly condition: Condition;
}

/** Reads Lucene's query syntax, as Elasticsearch's `query_string` does with its default operator, OR. */
export function parseLucene(text: string): Condition {
  return new Parser(text).parse();
}

class Parser {
  readonly #cursor: Cursor;
  #clauses = 0;

  constructor(text: string) {
    this.#cursor = new Cursor(text);
  }

  parse(): Condition {
    if (this.#cursor.take(/$/y)) return ALWAYS;
    const condition = this.#group(null, 0);
    if (!this.#cursor.take(/$/y)) throw this.#cursor.error('this ")" closes nothing');
    return condition;
  }

  /** Lucene has no precedence: AND makes the clauses on both its sides required, and OR changes nothing. */
  #group(field: string | null, depth: number): Condition {
    const cursor = this.#cursor;
    const clauses: Clause[] = [];
    do {
      const previous = clauses.at(-1);
      const conjunction = previous && cursor.take(CONJUNCTION)?.[0];
      const required = conjunction === 'AND' || conjunction === '&&';
      if (required && previous?.occurs === 'should') previous.occurs = 'must';
      // Dashboards leave a lone operator behind when a variable is empty.
      if (field === null && cursor.take(LONE_OPERATOR)) continue;
      const modifier = cursor.take(MODIFIER)?.[0];
      const condition = this.#clause(field, depth);
      if (modifier !== undefined && modifier !== '+') clauses.push({ occurs: 'must_not', condition });
      else clauses.push({ occurs: required || modifier === '+' ? 'must' : 'should', condition });
    } while (!cursor.take(GROUP_END));
    return combine(clauses);
  }

  #clause(outerField: string | null, depth: number): Condition {
    const cursor = this.#cursor;
    if (++this.#clauses > CLAUSES_MAX) throw cursor.error(`a filter may have ${CLAUSES_MAX} clauses`);
    const name = cursor.take(FIELD)?.[1];
    const field = name === undefined ? outerField : name === '*' ? null : unescaped(name);
    const condition = cursor.take(/\(/y) ? this.#bracketed(field, depth + 1) : this.#leaf(field);
    // A boost changes scores alone, and nothing here is scored.
    cursor.takeAdjacent(BOOST);
    if (cursor.takeAdjacent(/(?=~)/y))
      throw cursor.error('fuzzy search is not supported. Use a wildcard, or write \\~');
    return condition;
  }

  #bracketed(field: string | null, depth: number): Condition {
    if (depth > NESTING_MAX) throw this.#cursor.error(`brackets may nest ${NESTING_MAX} deep`, this.#cursor.index - 1);
    const condition = this.#group(field, depth);
    this.#cursor.expect(/\)/y, '")"');
    return condition;
  }

  #leaf(field: string | null): Condition {
    const start = this.#cursor.index;
    const test = parseValue(this.#cursor);
    if (field === null && test.kind === 'exists') return ALWAYS;
    if (field !== '_exists_') return { kind: 'field', field, test };
    if (test.kind !== 'equals') throw this.#cursor.error('_exists_ takes the name of a field', start);
    return { kind: 'field', field: test.text, test: { kind: 'exists' } };
  }
}

/** Optional clauses decide only where none is required. Prohibited ones alone leave every other event. */
function combine(clauses: readonly Clause[]): Condition {
  const those = (occurs: Clause['occurs']): Condition[] =>
    clauses.filter((clause) => clause.occurs === occurs).map((clause) => clause.condition);
  const [must, should] = [those('must'), those('should')];
  const wanted = must.length > 0 || should.length === 0 ? must : [anyOf(should)];
  return allOf([...wanted, ...those('must_not').map(not)]);
}

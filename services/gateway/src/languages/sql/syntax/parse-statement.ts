import { ExpressionError } from '@windrow/shared/expression/errors';
import { likeMatcher } from '@windrow/shared/expression/functions/like';
import { isText } from './dates.ts';
import { RESERVED, refuseUnsupported } from './keywords.ts';
import { mapNames, unqualify } from './names.ts';
import { type ExpressionContext, SqlExpressionParser } from './sql-expression-parser.ts';
import type { AllColumns, Ordering, Pivot, Select, SelectItem, Statement, Table } from './statement.ts';

const LENGTH_MAX = 65_536;
const ITEMS_MAX = 1000;

export interface ParseContext extends ExpressionContext {
  /** Tells a field with a dot in its name from a name behind its stream's. */
  isField(table: string, name: string): boolean;
}

/** Throws an `ExpressionError`. Names, functions and types are checked later. */
export function parseStatement(source: string, context: ParseContext): Statement {
  if (source.length > LENGTH_MAX) {
    throw new ExpressionError(LENGTH_MAX, `the statement is longer than ${LENGTH_MAX} characters. Shorten it.`);
  }
  return new StatementParser(source, context).statement();
}

class StatementParser extends SqlExpressionParser {
  readonly #context: ParseContext;

  constructor(source: string, context: ParseContext) {
    super(source, context);
    this.#context = context;
  }

  statement(): Statement {
    const statement = this.#command();
    const isClosed = this.accept(';');
    const { kind, at } = this.next;
    if (kind !== 'end' && isClosed)
      throw new ExpressionError(at, 'a second statement starts here. Send each by itself.');
    if (kind !== 'end') {
      const order = 'Clauses go in the order SELECT, FROM, WHERE, GROUP BY, HAVING, ORDER BY, LIMIT.';
      throw this.unexpected('a comma, an operator or the end of the statement', order);
    }
    const { length } = this.#context.parameters;
    if (this.parametersUsed === length) return statement;
    throw new ExpressionError(at, `"params" has ${length} values for ${this.parametersUsed} ? marks. Remove the rest.`);
  }

  #command(): Statement {
    if (this.spelling === 'select') return this.#select();
    if (this.accept('explain')) return { kind: 'explain', select: this.#select() };
    if (this.accept('describe') || this.accept('desc')) return { kind: 'describe', table: this.#table() };
    if (!this.accept('show')) throw this.unexpected('SELECT, SHOW, DESCRIBE or EXPLAIN', 'Start with one of them.');
    if (this.accept('columns')) {
      if (!this.accept('in')) this.expect('from');
      return { kind: 'describe', table: this.#table() };
    }
    if (this.accept('functions')) return { kind: 'show-functions', matches: this.#like() };
    if (this.accept('tables')) return { kind: 'show-tables', matches: this.#like() };
    throw this.unexpected('TABLES, COLUMNS or FUNCTIONS', 'Nothing else can be shown.');
  }

  #like(): (name: string) => boolean {
    if (!this.accept('like')) return () => true;
    const { at } = this.next;
    const pattern = this.#text('pattern');
    const escapeMark = this.accept('escape') ? this.#text('escape character') : undefined;
    return likeMatcher(pattern, escapeMark, at);
  }

  #select(): Select {
    this.expect('select');
    const topBefore = this.#top();
    const isDistinct = !this.accept('all') && this.accept('distinct');
    const top = topBefore ?? this.#top();
    const items = this.#several(() => this.#item());
    const hasFrom = this.accept('from');
    const subquery = hasFrom && this.accept('(') ? this.#subquery() : null;
    const from = subquery === null && hasFrom ? this.#table() : (subquery?.from ?? null);
    const alias = hasFrom ? this.#alias() : null;
    const pivot = hasFrom && this.#isAtPivot() ? this.#pivot() : null;
    const pivotAlias = pivot && this.#alias();
    if (hasFrom && this.spelling === ',') throw refuseUnsupported('join', this.next.at);
    const where = this.accept('where') ? this.value() : null;
    const groupBy = this.#by('group', () => this.value());
    const having = this.accept('having') ? this.value() : null;
    const orderBy = this.#by('order', () => this.#ordering());
    if (top !== null && this.spelling === 'limit') {
      throw new ExpressionError(this.next.at, 'TOP and LIMIT say the same. Keep one.');
    }
    const limit = this.accept('limit') && !this.accept('all') ? this.#rowCount() : top;
    const clauses = { isDistinct, items, from, subquery, pivot, where, groupBy, having, orderBy, limit };
    const qualifiers = [alias, pivotAlias, from?.name].filter((name) => typeof name === 'string');
    const isField = (name: string): boolean => from !== null && this.#context.isField(from.name, name);
    const select = unqualify({ kind: 'select', ...clauses }, qualifiers, isField);
    // CURRENT_TIME needs no brackets, but it is not reserved: a field or an alias of that name comes first.
    return mapNames(select, (node) => {
      const isBare = /^current_time$/i.test(node.name) && this.source.startsWith(node.name, node.at);
      const isClock = isBare && !isField(node.name) && !hasAlias(select, node.name);
      return isClock ? this.call('current_time', node.at, []) : node;
    });
  }

  /** After its opening bracket. */
  #subquery(): Select {
    const select = this.nested(() => (this.accept('(') ? this.#subquery() : this.#select()));
    this.expect(')');
    return select;
  }

  #isAtPivot(): boolean {
    return this.spelling === 'pivot' && this.peek(1).text === '(';
  }

  #pivot(): Pivot {
    const { at } = this.next;
    this.skip(2);
    const aggregate = this.value();
    // With one aggregate, its name is not among those of the columns.
    if (this.spelling !== 'for') this.#alias();
    if (this.spelling === ',') throw new ExpressionError(this.next.at, 'PIVOT takes one aggregate. Remove the rest.');
    this.expect('for');
    const column = this.operand();
    for (const spelling of ['in', '(']) this.expect(spelling);
    const values = this.#several(() => this.#named());
    for (const spelling of [')', ')']) this.expect(spelling);
    return { at, aggregate, column, values };
  }

  #top(): number | null {
    return this.peek(1).kind === 'number' && this.accept('top') ? this.#rowCount() : null;
  }

  #item(): SelectItem | AllColumns {
    const { at } = this.next;
    return this.accept('*') ? { kind: 'all', at } : this.#named();
  }

  #named(): SelectItem {
    const { at } = this.next;
    const expression = this.value();
    const text = this.source.slice(at, this.peek(-1).end);
    return { kind: 'item', expression, text, alias: this.#alias() };
  }

  /** Without AS, a word that starts something unsupported is only an alias if the item ends there. */
  #alias(): string | null {
    if (this.#isAtPivot()) return null;
    if (this.accept('as')) return this.name('an alias');
    const { kind, at } = this.next;
    const isLast = /^(?:[,;)]|from|)$/i.test(this.peek(1).text);
    const isWord = kind === 'word' && !RESERVED.has(this.spelling) && (isLast || !refuseUnsupported(this.spelling, at));
    return isWord || kind === 'name' ? this.name('an alias') : null;
  }

  /** A bare name runs up to a space, so that `web-logs` needs no quotes. */
  #table(): Table {
    const { kind, at } = this.next;
    let name = this.name('the name of a stream');
    const isPart = (): boolean => this.next.kind === 'number' || /^[-*.]$|^[\p{L}\p{N}_]/u.test(this.spelling);
    while (kind === 'word' && this.next.at === this.peek(-1).end && isPart()) {
      name += this.next.text;
      this.skip();
    }
    return { name, at };
  }

  #ordering(): Ordering {
    const expression = this.value();
    const isDescending = !this.accept('asc') && this.accept('desc');
    if (!this.accept('nulls')) return { expression, isDescending, nulls: null };
    const nulls = this.spelling;
    if (nulls !== 'first' && nulls !== 'last') throw this.unexpected('FIRST or LAST');
    this.skip();
    return { expression, isDescending, nulls };
  }

  #by<Item>(clause: string, read: () => Item): Item[] {
    if (!this.accept(clause)) return [];
    this.expect('by');
    return this.#several(read);
  }

  #several<Item>(read: () => Item): Item[] {
    const items = [read()];
    while (this.accept(',')) {
      if (items.length === ITEMS_MAX) {
        throw new ExpressionError(this.next.at, `a clause may have ${ITEMS_MAX} items. Ask for fewer.`);
      }
      items.push(read());
    }
    return items;
  }

  #rowCount(): number {
    const count = this.prefix();
    if (count.kind === 'literal' && count.type === 'integer' && Number(count.value) >= 0) return Number(count.value);
    throw new ExpressionError(count.at, 'the number of rows must be a whole number of 0 or more. Write one.');
  }

  #text(what: string): string {
    const text = this.prefix();
    if (isText(text)) return text.value;
    throw new ExpressionError(text.at, `the ${what} must be fixed text. Write it in 'quotes'.`);
  }
}

/** Whether the statement or a subquery gives the name to anything but itself. */
function hasAlias({ items, subquery }: Select, name: string): boolean {
  const isOwn = items.some(
    (item) => item.kind === 'item' && item.alias === name && item.text.toLowerCase() !== name.toLowerCase(),
  );
  return isOwn || (subquery !== null && hasAlias(subquery, name));
}

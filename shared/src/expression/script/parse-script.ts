import { ExpressionError, show } from '../errors.ts';
import { checkLength, numberLiteral, TokenReader, textLiteral } from '../token-reader.ts';
import type { Expression, Literal } from '../tree.ts';
import { nameOf, type ScriptInput } from './script-names.ts';
import { tokenizeScript } from './script-tokens.ts';

/** Loosest first. */
const LEVELS = [['||'], ['&&'], ['==', '!=', '===', '!=='], ['<', '<=', '>', '>='], ['+', '-'], ['*', '/', '%']];
const SPELLINGS: Readonly<Record<string, string>> = { '||': 'or', '&&': 'and' };
const TYPES = new Set(['def', 'double', 'float', 'long', 'int', 'boolean', 'string']);
const CLASSES = new Set(['Math', 'Double', 'MovingFunctions']);
const UNSUPPORTED = new Set(['for', 'while', 'do', 'new', 'try', 'throw']);
const CONSTANTS = new Map<string, Pick<Literal, 'type' | 'value'>>([
  ['null', { type: 'null', value: null }],
  ['true', { type: 'boolean', value: true }],
  ['false', { type: 'boolean', value: false }],
]);

/** What some statements return, given what those after them do. */
type Statements = (rest: Expression) => Expression;

/**
 * Reads the part of Painless that has no loops and no assignments, into a tree for `SCRIPT_FUNCTIONS`.
 * A method is a call named `.method`, with its subject first. Throws an `ExpressionError`.
 */
export function parseScript(source: string): Expression {
  checkLength(source);
  return new ScriptParser(tokenizeScript(source)).whole();
}

class ScriptParser extends TokenReader {
  #locals = new Map<string, Expression>();

  whole(): Expression {
    if (this.next.kind === 'end') throw this.unexpected('a value');
    const statements = this.#statements();
    if (this.spelling === '}') throw this.unexpected('"{"');
    return statements({ kind: 'literal', at: this.next.at, type: 'null', value: null });
  }

  get #atBlockEnd(): boolean {
    return this.next.kind === 'end' || this.spelling === '}';
  }

  #statements(): Statements {
    const outer = this.#locals;
    this.#locals = new Map(outer);
    const all: Statements[] = [];
    while (!this.#atBlockEnd) all.push(this.nested(() => this.#statement()));
    this.#locals = outer;
    return (rest) => all.reduceRight((later, statement) => statement(later), rest);
  }

  #statement(): Statements {
    if (this.spelling === 'if') return this.#if();
    if (this.accept('{')) {
      const block = this.#statements();
      this.expect('}');
      return block;
    }
    if (TYPES.has(this.spelling) && this.peek(1).kind === 'word') return this.#declaration();
    const returns = this.accept('return');
    const { at } = this.next;
    const value = this.#expression();
    this.#endStatement();
    if (returns || this.#atBlockEnd) return () => value;
    throw new ExpressionError(at, 'this value is not used. Put "return" before it, or remove it.');
  }

  #if(): Statements {
    const { at } = this.next;
    this.skip();
    this.expect('(');
    const condition = this.#expression();
    this.expect(')');
    const chosen = this.nested(() => this.#statement());
    const other: Statements = this.accept('else') ? this.nested(() => this.#statement()) : (rest) => rest;
    return (rest) => this.call('if', at, [condition, chosen(rest), other(rest)]);
  }

  #declaration(): Statements {
    const [type, { text, at }] = [this.spelling, this.peek(1)];
    this.skip(2);
    this.expect('=');
    this.#locals.set(text, this.#cast(type, at, this.#expression()));
    this.#endStatement();
    return (rest) => rest;
  }

  #endStatement(): void {
    if (this.accept(';') || this.#atBlockEnd) return;
    const assigns = this.spelling === '=';
    throw this.unexpected('an operator or ";"', assigns ? 'A variable cannot change: declare another.' : 'Add one.');
  }

  #expression(): Expression {
    return this.nested(() => {
      const left = this.#binary(0);
      const { at } = this.next;
      if (this.accept('?:')) return this.call('coalesce', at, [left, this.#expression()]);
      if (!this.accept('?')) return left;
      const chosen = this.#expression();
      this.expect(':');
      return this.call('if', at, [left, chosen, this.#expression()]);
    });
  }

  #binary(level: number): Expression {
    const operators = LEVELS[level];
    if (operators === undefined) return this.#unary();
    let left = this.#binary(level + 1);
    while (operators.includes(this.spelling)) {
      const { text, at } = this.next;
      this.skip();
      const args = [left, this.#binary(level + 1)];
      left = this.call(operators.includes('==') ? '.equals' : (SPELLINGS[text] ?? text), at, args);
      if (text.startsWith('!')) left = this.call('not', at, [left]);
    }
    return left;
  }

  #unary(): Expression {
    const { at } = this.next;
    const operand = (): Expression => this.nested(() => this.#unary());
    if (this.accept('!')) return this.call('not', at, [operand()]);
    if (this.accept('-')) return this.call('-', at, [operand()]);
    if (this.accept('+')) return this.call('+', at, [operand()]);
    const type = this.peek(1).kind === 'word' ? this.peek(1).text.toLowerCase() : '';
    if (this.spelling !== '(' || !TYPES.has(type) || this.peek(2).text !== ')') return this.#members(this.#value());
    this.skip(3);
    return this.#cast(type, at, operand());
  }

  #cast(type: string, at: number, value: Expression): Expression {
    if (type === 'long' || type === 'int') return this.call('.longvalue', at, [value]);
    return type === 'double' || type === 'float' ? this.call('cast', at, [value, textLiteral('double', at)]) : value;
  }

  #members(subject: Expression): Expression {
    for (let value = subject; ; ) {
      const { at } = this.next;
      if (this.accept('.')) value = this.call(`.${this.#word().toLowerCase()}`, at, [value, ...this.#arguments()]);
      else if (this.accept('[')) {
        value = this.call('.get', at, [value, this.#expression()]);
        this.expect(']');
      } else return value;
    }
  }

  #value(): Expression {
    const { kind, text, at } = this.next;
    if (this.accept('(')) {
      const inner = this.#expression();
      this.expect(')');
      return inner;
    }
    if (kind === 'symbol' || kind === 'end') throw this.unexpected('a value');
    this.skip();
    if (kind === 'text') return textLiteral(text, at);
    if (kind === 'word') return this.#locals.get(text) ?? this.#named(text, at);
    const literal = numberLiteral(text.replace(/[ldf]$/i, ''), at);
    return /[df]$/i.test(text) ? { ...literal, type: 'double' } : literal;
  }

  #named(word: string, at: number): Expression {
    const constant = CONSTANTS.get(word);
    if (constant !== undefined) return { kind: 'literal', at, ...constant };
    if (UNSUPPORTED.has(word)) {
      throw new ExpressionError(at, `${show(word)} is not supported. Use expressions, variables, "if" and "return".`);
    }
    if (word === 'params') return input('param', this.#key(), at);
    if (word === 'doc') return this.#field(at);
    const name = CLASSES.has(word) && this.accept('.') ? `${word}.${this.#word()}` : word;
    if (name === word && this.spelling !== '(') return input('variable', word, at);
    return this.call(name.toLowerCase(), at, this.#arguments());
  }

  #field(at: number): Expression {
    const field = this.#key();
    const member = this.accept('.') ? this.#word() : '';
    if (this.accept('(')) this.expect(')');
    if (member === 'value' || member === 'getValue') return input('value', field, at);
    const size = input('size', field, at);
    if (member === 'size' || member === 'length') return size;
    if (member === 'empty' || member === 'isEmpty') return this.call('=', at, [size, numberLiteral('0', at)]);
    throw new ExpressionError(at, `a field offers .value, .size() and .empty. Write doc[${show(field)}].value.`);
  }

  /** `.name` or `['name']`. */
  #key(): string {
    if (this.accept('.')) return this.#word();
    this.expect('[');
    const { kind, text } = this.next;
    if (kind !== 'text') throw this.unexpected('a name in quotes');
    this.skip();
    this.expect(']');
    return text;
  }

  #word(): string {
    const { kind, text } = this.next;
    if (kind !== 'word') throw this.unexpected('a name');
    this.skip();
    return text;
  }

  /** None for a property or a constant, such as `Math.PI`. */
  #arguments(): Expression[] {
    if (!this.accept('(') || this.accept(')')) return [];
    const items = [this.#expression()];
    while (this.accept(',')) items.push(this.#expression());
    this.expect(')');
    return items;
  }
}

function input(kind: ScriptInput['kind'], key: string, at: number): Expression {
  return { kind: 'name', at, name: nameOf({ kind, key }) };
}

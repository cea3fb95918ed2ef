import { ExpressionError, show } from './errors.ts';

export interface Token {
  /** A `word` is bare, so it may be a keyword or a function; a `name` was quoted, so it is a field. */
  readonly kind: 'number' | 'text' | 'word' | 'name' | 'symbol' | 'end';
  /** Without quotes and escapes. */
  readonly text: string;
  readonly at: number;
}

/** SQL puts names in double quotes; settings and scripts put text in them. */
export type DoubleQuotes = 'text' | 'name';

const SPACE = /\s*/y;
const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy;
const WORD = /[\p{L}_@][\p{L}\p{M}\p{N}_@]*(?:\.[\p{L}\p{M}\p{N}_@]+)*/uy;
const SYMBOL = /[<>=!]=|<>|&&|\|\||[-+*/%<>=!?:(),]/y;
const HYPHENATED = /(?:-[\p{L}_][\p{L}\p{M}\p{N}_.]*)+/uy;

/** The last token is always `end`. */
export function tokenize(source: string, doubleQuotes: DoubleQuotes): Token[] {
  const tokens: Token[] = [];
  for (let at = match(SPACE, source, 0).length; at < source.length; ) {
    const [token, end] = `'"\``.includes(source[at]!) ? readQuoted(source, at, doubleQuotes) : readBare(source, at);
    tokens.push(token);
    at = end + match(SPACE, source, end).length;
  }
  return [...tokens, { kind: 'end', text: '', at: source.trimEnd().length }];
}

function match(pattern: RegExp, source: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(source)?.[0] ?? '';
}

function readBare(source: string, at: number): [Token, end: number] {
  for (const [kind, pattern] of [
    ['number', NUMBER],
    ['word', WORD],
    ['symbol', SYMBOL],
  ] as const) {
    const text = match(pattern, source, at);
    if (text === '') continue;
    const end = at + text.length;
    const rest = kind === 'symbol' ? '' : match(kind === 'number' ? WORD : HYPHENATED, source, end);
    if (rest === '') return [{ kind, text, at }, end];
    // Read as a subtraction, content-length would be null for every event, and nothing would show it.
    const other = kind === 'word' ? 'put spaces around "-" to subtract' : 'a plain number';
    throw new ExpressionError(
      at,
      `${show(text + rest)} is unclear. Write \`${text}${rest}\` for a field, or ${other}.`,
    );
  }
  const character = String.fromCodePoint(source.codePointAt(at)!);
  throw new ExpressionError(
    at,
    `${show(character)} has no meaning here. Put text in 'quotes' and odd names in \`backticks\`.`,
  );
}

/** A quote is doubled to stand for itself, as in SQL, except in double-quoted text, which escapes it as scripts do. */
function readQuoted(source: string, at: number, doubleQuotes: DoubleQuotes): [Token, end: number] {
  const quote = source[at]!;
  const kind = quote === '"' ? doubleQuotes : quote === '`' ? 'name' : 'text';
  const hasEscapes = quote === '"' && kind === 'text';
  let text = '';
  for (let index = at + 1; index < source.length; index++) {
    if (hasEscapes && source[index] === '\\') {
      index++;
      if (source[index] !== '"' && source[index] !== '\\') {
        throw new ExpressionError(
          index - 1,
          'only \\" and \\\\ are escapes. Double the backslash, or use single quotes.',
        );
      }
    } else if (source[index] === quote) {
      index++;
      if (hasEscapes || source[index] !== quote) {
        if (kind === 'name' && text === '') throw new ExpressionError(at, 'the name is empty. Name a field.');
        return [{ kind, text: text.toWellFormed(), at }, index];
      }
    }
    text += source[index];
  }
  throw new ExpressionError(at, `this ${quote} is never closed. Add the closing one.`);
}

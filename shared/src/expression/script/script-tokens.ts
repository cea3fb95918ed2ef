import { ExpressionError, show } from '../errors.ts';
import type { Token } from '../tokens.ts';

const SPACE = /(?:\s|\/\/.*|\/\*[\s\S]*?\*\/)*/y;
const KINDS = [
  ['number', /\d+l|(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?[df]?/iy],
  ['word', /[\p{L}_$][\p{L}\p{N}_]*/uy],
  ['text', /'(?:\\['\\]|[^'\\])*'|"(?:\\["\\]|[^"\\])*"/y],
  ['symbol', /[=!]==?|[<>]=|&&|\|\||\?:|\+\+|--|[-+*/%<>=!?:(),.;[\]{}]/y],
] as const;

/** Splits Painless. The last token is always `end`. */
export function tokenizeScript(source: string): Token[] {
  const match = (pattern: RegExp, at: number): string => {
    pattern.lastIndex = at;
    return pattern.exec(source)?.[0] ?? '';
  };
  const tokens: Token[] = [];
  for (let at = match(SPACE, 0).length; at < source.length; at += match(SPACE, at).length) {
    const [kind, pattern] = KINDS.find(([, pattern]) => match(pattern, at) !== '') ?? refuse(source, at);
    const text = match(pattern, at);
    const plain = kind === 'text' ? text.slice(1, -1).replace(/\\(.)/g, '$1').toWellFormed() : text;
    tokens.push({ kind, text: plain, at, end: at + text.length });
    at += text.length;
  }
  const end = source.trimEnd().length;
  return [...tokens, { kind: 'end', text: '', at: end, end }];
}

function refuse(source: string, at: number): never {
  const character = String.fromCodePoint(source.codePointAt(at)!);
  const message = `'"`.includes(character)
    ? `this ${character} is never closed, or holds an escape other than \\${character} and \\\\. Correct the text.`
    : `${show(character)} is not supported in a script. Use arithmetic, comparisons, && and ||.`;
  throw new ExpressionError(at, message);
}

import { ExpressionError } from '../errors.ts';

const PATTERN_LENGTH_MAX = 1000;

/**
 * SQL's LIKE, in time linear in the text. The pieces between the `%` signs have fixed lengths, so the earliest match of
 * each is as good as any, and no choice is ever revisited.
 */
export function likeMatcher(pattern: string, escapeMark: string | undefined, at: number): (text: string) => boolean {
  const pieces = piecesOf(pattern, escapeMark, at).map(
    (piece, index, all) => new RegExp(index === all.length - 1 ? `${piece}$` : piece, index === 0 ? 'suy' : 'sug'),
  );
  return (text) => {
    let position = 0;
    for (const piece of pieces) {
      piece.lastIndex = position;
      if (!piece.test(text)) return false;
      position = piece.lastIndex;
    }
    return true;
  };
}

/** As regular expressions of nothing but dots and numbered characters. */
function piecesOf(pattern: string, escapeMark: string | undefined, at: number): string[] {
  if (pattern.length > PATTERN_LENGTH_MAX) {
    throw new ExpressionError(at, `the pattern is longer than ${PATTERN_LENGTH_MAX} characters. Shorten it.`);
  }
  if (escapeMark !== undefined && [...escapeMark].length !== 1) {
    throw new ExpressionError(at, "ESCAPE takes one character. Write one, such as '!'.");
  }
  const pieces = [''];
  let isEscaped = false;
  for (const character of pattern) {
    const isPlain: boolean = isEscaped;
    isEscaped = !isPlain && character === escapeMark;
    if (isEscaped) continue;
    if (!isPlain && character === '%') pieces.push('');
    else
      pieces[pieces.length - 1] +=
        !isPlain && character === '_' ? '.' : `\\u{${character.codePointAt(0)!.toString(16)}}`;
  }
  if (isEscaped) throw new ExpressionError(at, 'the pattern ends with its escape character. Double it, or remove it.');
  return pieces;
}

import { decoded } from './rows.ts';

export type DecimalMark = '.' | ',';

/** A cell as a plain number under each decimal mark, where it is one. */
export type Readings = Readonly<Record<DecimalMark, string | undefined>>;

const NUMBER_BYTES_MAX = 400;
const GRAMMARS = { '.': grammar('.', ','), ',': grammar(',', '.') };

/** Groups are of three digits, or of two before the last as in India, and have one separator throughout. */
function grammar(decimal: string, thousands: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${thousands} '’\u00a0\u202f\u2009])(?:(?:\\d{3}\\3)*|(?:\\d{2}\\3)*)\\d{3}`;
  return new RegExp(`^([+−-]?)(?=[${decimal}]?\\d)(\\d*|${grouped})(?:[${decimal}](\\d*))?([eE][+-]?\\d+)?$`);
}

export function readNumber(cell: string, mark: DecimalMark): string | undefined {
  if (cell.length > NUMBER_BYTES_MAX) return undefined;
  if (mark === '.' ? /^-?\d+(?:\.\d+)?$/.test(cell) : /^-?\d+$/.test(cell)) return cell;
  const match = GRAMMARS[mark].exec((/[\x80-\xff]/.test(cell) ? decoded(cell) : cell).trim());
  if (match === null) return undefined;
  const [, sign = '', whole = '', , fraction, exponent = ''] = match;
  return `${sign.replace('−', '-')}${whole.replace(/\D/g, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`;
}

export const readingsOf = (cell: string): Readings => ({ '.': readNumber(cell, '.'), ',': readNumber(cell, ',') });

/** The mark that a cell proves, as `12.5` and `1.234,5` do and `1.234` does not. */
export function markShownBy(readings: Readings): DecimalMark | undefined {
  if ((readings['.'] === undefined) === (readings[','] === undefined)) return undefined;
  return readings['.'] === undefined ? ',' : '.';
}

export const isAmbiguous = (readings: Readings): boolean =>
  readings['.'] !== readings[','] && markShownBy(readings) === undefined;

/** The mark that a sample's numbers prove. A few against it are refused later, each by itself. */
export function settleMark(cells: readonly string[], delimiter: string): DecimalMark | undefined {
  const shown = cells.map((cell) => markShownBy(readingsOf(cell)));
  const [points, commas] = [shown.filter((mark) => mark === '.').length, shown.filter((mark) => mark === ',').length];
  if (points !== commas) return points > commas ? '.' : ',';
  // Where commas part the cells and no number has one, a point is what it is in JSON.
  const has = (mark: DecimalMark): boolean => cells.some((cell) => cell.includes(mark));
  return delimiter === ',' && has('.') && !has(',') ? '.' : undefined;
}

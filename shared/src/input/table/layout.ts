import { foldName } from '../../json/field-names.ts';
import { InputError, type InputRules } from '../input.ts';
import { decoded, padded, type Row, RowSplitter } from './rows.ts';

/** Of two that fit equally, the first is less likely to be part of a value. */
const DELIMITERS = ['\t', ';', '|', ','];
const ROWS_COMPARED = 200;
const HEAD_BYTES = 128 * 1024;
const VALUE = /^[+-]?\.?\d[\d\s.,:/TZ+-]*$/;
const DATE = /^\d{1,4}([./-])\d\d?\1\d{2,4}(?!\d)/;

export interface Layout {
  /** Empty for a sheet. */
  readonly delimiter: string;
  readonly names: readonly string[];
  /** The line on which the header starts, below which the rows are. If the names come from the settings, it is that of `sep=`, or 0. */
  readonly headerLine: number;
  /** How many rows with text in them lie above the header. */
  readonly titleRows: number;
}

interface Candidate extends Layout {
  /** How many of the stream's fields the header names. */
  readonly known: number;
  /** How many rows have as many cells as the header. */
  readonly fitting: number;
  /** If the names come from the settings: whether the delimiter is in the rows. It breaks a tie in which none fits. */
  readonly partsRows?: boolean;
  /** Present if no row looks like a header. `names` are then the cells of a row of the usual width. */
  readonly lacksHeader?: true;
}

/** Finds the delimiter and the header: the pair that names most of the stream's fields, and then fits most rows. */
export function findLayout(sample: string, rules: InputRules): Layout {
  const declared = /^"?sep=([^\r\n])"?[,;\t]*\r?\n/i.exec(sample)?.[1];
  const stated = declared ?? rules.delimiter ?? (rules.format === 'tsv' ? '\t' : undefined);
  const head = sample.slice(0, sample.indexOf('\n', HEAD_BYTES) + 1 || sample.length);
  const candidates = (stated === undefined ? DELIMITERS : [stated]).flatMap((delimiter) => {
    const rows = new RowSplitter(delimiter).push(head, true).slice(declared ? 1 : 0, ROWS_COMPARED);
    return candidateOf(delimiter, rows, rules) ?? [];
  });
  const best = bestOf(candidates, rules, false);
  return declared && best.headerLine === 0 ? { ...best, headerLine: 1 } : best;
}

/** The same for a sheet of a workbook, whose cells are already apart. */
export function findSheetLayout(sample: readonly Row[], rules: InputRules): Layout {
  const head = sample.slice(0, ROWS_COMPARED);
  const width = Math.max(...head.map(({ cells }) => cells.length));
  const candidate = candidateOf(
    '',
    head.map((row) => padded(row, width)),
    rules,
  );
  return bestOf(candidate === undefined ? [] : [candidate], rules, true);
}

function bestOf(candidates: Candidate[], rules: InputRules, isSheet: boolean): Layout {
  const isSplit = ({ names }: Candidate): number => Number(names.length > 1);
  const parts = ({ partsRows = false }: Candidate): number => Number(partsRows);
  const [best] = candidates.sort(
    (a, b) => b.known - a.known || isSplit(b) - isSplit(a) || b.fitting - a.fitting || parts(b) - parts(a),
  );
  const wanted = (rules.fields ?? []).map(({ name }) => JSON.stringify(name));
  if (best?.lacksHeader && isSplit(best)) {
    const parted = isSheet ? '' : `, parted by ${JSON.stringify(best.delimiter)}`;
    const what = `The table has ${best.names.length} columns${parted}, and no row near the top is a header.`;
    throw new InputError(`${what} Add a header, or list the column names in input.header.`);
  }
  const isFound =
    best &&
    !best.lacksHeader &&
    (wanted.length > 0 ? best.known > 0 : isSplit(best) || isSheet || rules.format !== undefined);
  if (best && (isFound || rules.header !== undefined)) return best;

  const lack =
    wanted.length > 0
      ? `names any of the ${rules.fieldsOf ?? 'stream'}'s fields (${wanted.slice(0, 10).join(', ')})`
      : 'is a header';
  const remedy = 'Add a header, or list the column names in input.header.';
  if (isSheet) throw new InputError(`No row near the top of the sheet ${lack}. ${remedy}`);
  throw new InputError(
    `This is not JSON, and read as CSV, no row near the top ${lack}. ${remedy} For an unusual delimiter, set input.delimiter.`,
  );
}

function candidateOf(delimiter: string, rows: readonly Row[], { header, fields }: InputRules): Candidate | undefined {
  const wanted = new Set(fields?.map(({ name }) => foldName(name)));
  const namesOf = ({ cells }: Row): string[] => cells.map((cell) => decoded(cell).trim());
  const knownIn = (names: readonly string[]): number => new Set(names.map(foldName).filter((n) => wanted.has(n))).size;
  const candidate = (names: readonly string[], headerLine: number, titleRows: number): Candidate => {
    const fitting = rows.filter(({ cells }) => cells.length === names.length).length;
    return { delimiter, names, headerLine, titleRows, known: knownIn(names), fitting };
  };
  if (typeof header === 'object') return { ...candidate(header, 0, 0), ...fitOfListed(rows, header.length) };

  const known = rows.map((row) => (wanted.size > 0 ? knownIn(namesOf(row)) : 0));
  const index =
    header !== undefined
      ? rows.findIndex(({ line }) => line === header)
      : wanted.size > 0
        ? known.indexOf(Math.max(...known))
        : headerByShape(rows);
  const row = rows[index];
  if (row !== undefined) return candidate(namesOf(row), row.line, header === undefined ? index : 0);
  // It still competes, or a worse delimiter would win by making words of the first row's values.
  const width = usualWidth(rows);
  const usual = header === undefined && width > 1 ? rows.find(({ cells }) => cells.length === width) : undefined;
  return usual && { ...candidate(namesOf(usual), 0, 0), lacksHeader: true };
}

/** Rows may end with a delimiter, for which nobody would list a name. */
function fitOfListed(rows: readonly Row[], width: number): Pick<Candidate, 'fitting' | 'partsRows'> {
  const fits = ({ cells }: Row): boolean => cells.length >= width && cells.slice(width).every((cell) => cell === '');
  return { fitting: rows.filter(fits).length, partsRows: usualWidth(rows) > 1 };
}

function usualWidth(rows: readonly Row[]): number {
  const widths = rows.map(({ cells }) => cells.length);
  const countOf = (width: number): number => widths.filter((each) => each === width).length;
  return [...new Set(widths)].sort((a, b) => countOf(b) - countOf(a) || b - a)[0] ?? 0;
}

/** A header is as wide as most rows, is mostly filled with words, and has values below it. A title lacks one of these. */
function headerByShape(rows: readonly Row[]): number {
  const usual = usualWidth(rows);
  const hasValue = (row: Row | undefined): boolean => row?.cells.some((cell) => VALUE.test(cell)) ?? false;
  const isWords = (row: Row): boolean =>
    row.cells.filter((cell) => cell !== '' && !VALUE.test(cell)).length >= Math.max(usual / 2, Math.min(usual, 2));
  const firstData = rows.findIndex((row) => row.cells.length === usual && hasValue(row) && !isWords(row));
  const isPlain = (row: Row): boolean => isWords(row) && !hasValue(row);
  const above = rows.findIndex((row, index) => isPlain(row) && hasValue(rows[index + 1]));
  // A row of units has gaps where the names over it have none.
  const isFull = (row: Row | undefined): boolean =>
    row?.cells.length === usual && isPlain(row) && row.cells.every((cell) => cell !== '' && cell !== '-');
  if (above >= 0) return !isFull(rows[above]) && isFull(rows[above - 1]) ? above - 1 : above;
  const plain = rows.findIndex(isPlain);
  // Names may be numbers, such as years, if the row below shows a value under a word.
  const isOverValues = (row: Row, index: number): boolean =>
    isWords(row) &&
    row.cells.some((cell, at) => !VALUE.test(cell) && VALUE.test(rows[index + 1]?.cells[at] ?? '')) &&
    !row.cells.some((cell, at) => DATE.test(cell) && DATE.test(rows[index + 1]?.cells[at] ?? ''));
  const index = plain >= 0 ? plain : rows.slice(0, 1).findIndex(isOverValues);
  return firstData >= 0 && firstData < index ? -1 : index;
}

import { compileLayout, HALF_DAY, MONTH_NAME, type TextReader, WEEKDAY_NAME } from './layout.ts';
import { ZONE_SUFFIX } from './zone-suffix.ts';

const YEAR = '(?<year>\\d{4})';
const MONTH = `(?<month>${MONTH_NAME})\\.?`;
const DAY = '(?<day>\\d\\d?)(?:st|nd|rd|th)?';
const WEEKDAY = `(?:${WEEKDAY_NAME}\\.?,?\\s{1,2})?`;
const GAP = '(?:[-/]|[.,]?\\s{1,2}|\\.)?';
const FRACTION = '(?:[.,](?<fraction>\\d{1,12}))?';

/** An hour alone is a time only before AM or PM. */
const CLOCK =
  `(?<hour>\\d\\d?)(?::(?<minute>\\d\\d)(?::(?<second>\\d\\d)${FRACTION})?|(?=\\s?${HALF_DAY}(?![a-z])))` +
  `(?:\\s?(?<halfDay>${HALF_DAY}))?`;
/** Go, JavaScript and Java name the zone again after its offset, and Go adds a reading of its monotonic clock. */
const AFTER_OFFSET =
  '(?:(?<=[\\dz])(?: [a-z]{2,5}| [+-]\\d{2,4}| \\([^()]{1,60}\\)|\\[[\\w/+-]{1,40}\\])(?<! [ap]m))?(?: m=[+-][\\d.]{1,30})?';
const ZONE = `(?:\\s?(?<offset>${ZONE_SUFFIX})${AFTER_OFFSET})?`;
const TIME_OF_DAY = `(?:(?:[T:_]|,?\\s{1,3}(?:at |@ |- )?)${CLOCK}${ZONE})?`;

/** Each has a year of four digits, and a month that is named or follows the year. No text has two readings. */
const LAYOUTS = [
  `${YEAR}[-/.](?<month>\\d\\d?|${MONTH_NAME})[-/.](?<day>\\d\\d?)${TIME_OF_DAY}`,
  `${WEEKDAY}${DAY}${GAP}${MONTH}${GAP}${YEAR}${TIME_OF_DAY}`,
  `${WEEKDAY}${MONTH}${GAP}${DAY}(?!\\d)${GAP}${YEAR}${TIME_OF_DAY}`,
  // C's asctime, date(1) and Java's Date.
  `${WEEKDAY}${MONTH} {1,2}${DAY} ${CLOCK}${ZONE} ${YEAR}`,
  `${YEAR} ${MONTH} {1,2}${DAY}${TIME_OF_DAY}`,
  // ISO 8601's basic form.
  `${YEAR}(?<month>\\d\\d)(?<day>\\d\\d)T(?<hour>\\d\\d)(?<minute>\\d\\d)(?:(?<second>\\d\\d)${FRACTION})?${ZONE}`,
];

/** Reads the dates and times that need no `time.format`. */
export function usualSpellings(zone: string): TextReader {
  const readers = LAYOUTS.map((layout) => compileLayout(layout, zone));
  let recent = readers[0]!;
  return (text) => {
    let timeMs = recent(text);
    for (let index = 0; Number.isNaN(timeMs) && index < readers.length; index++) {
      timeMs = readers[index]!(text);
      if (!Number.isNaN(timeMs)) recent = readers[index]!;
    }
    return timeMs;
  };
}

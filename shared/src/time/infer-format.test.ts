import { expect, test } from 'vitest';
import { inferTimeFormat } from './infer-format.ts';

test.each([
  [['2001/01/01 00:47', null, '', '17/May/2015:10:05:03 +0000'], null, 'need no format'],
  [['01/02/2024', '13/02/2024 9:30'], 'dd/MM/yyyy HH:mm', 'The day comes first: "13/02/2024 9:30" has a part above 12'],
  [['02-11-2021 18:59:54.000', '02-10-2021 01:00:00.000'], 'MM-dd-yyyy HH:mm:ss.SSS', 'would jump by a month'],
  [['05.03.2024', '06.03.2024', '07.03.2024'], 'dd.MM.yyyy', 'The day comes first'],
  [[1517363399650, '1517966773840'], 'epoch_millis', '13 digits'],
  [[-500000000000, 40000000000, 600000000000], 'epoch_millis', '12 digits'],
  [[1517363399, 1517363399650], null, 'several units'],
  [[202401311200, 202402010000], 'yyyyMMddHHmm', 'spell dates'],
  [[...new Array(20).fill('02/13/2024'), 'soon'], 'MM/dd/yyyy', 'The month comes first'],
])('settles %j', (values, format, how) => {
  expect(inferTimeFormat(values)).toEqual({ settled: true, format, how: expect.stringContaining(how) });
});

const BOTH = ['dd/MM/yyyy', 'MM/dd/yyyy'];
test.each([
  [['03/04/2024'], BOTH, 'both orders make sense'],
  [['01/01/2024', '01/02/2024', '01/03/2024'], BOTH, 'both orders make sense'],
  [['13/02/2024', '02/13/2024'], BOTH, '"13/02/2024" has the day first, but "02/13/2024" the month'],
  [['13/02/24', '14/02/24'], ['dd/MM/yy', 'yy/MM/dd'], 'two digits'],
  [['Nov  6 08:49:37'], [], 'no year'],
  [['2026-01-02 03:04 CST'], [], 'Set time.zone'],
])('asks about %j', (values, choices, why) => {
  expect(inferTimeFormat(values)).toEqual({ settled: false, choices, why: expect.stringContaining(why) });
});

test.each([[[]], [['GET', 'PUT']], [[200, 45123.5]], [[true]], [[{}]], [['a', 'b', '01/02/2024']]])(
  '%j are no times',
  (values) => expect(inferTimeFormat(values)).toBeUndefined(),
);

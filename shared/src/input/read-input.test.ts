import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { read, STREAM } from './input.fixture.ts';
import { SAMPLE_BYTES } from './input.ts';
import { readInput } from './read-input.ts';

const T = '2026-01-01';
const EVENTS = [
  { time: T, city: 'Zürich à', price: 1234.5 },
  { time: T, city: 'a "b",;|\tc\nd', price: -2 },
  { time: T, city: '€' },
];
const CITY = '"a ""b"",;|\tc\nd"';
const table = (delimiter, price = '1234.5', missing = '') =>
  [
    ['time', 'city', 'price'],
    [T, 'Zürich à', price],
    [T, CITY, '-2'],
    [T, '€', missing],
  ]
    .map((row) => `${row.join(delimiter)}\n`)
    .join('');
const [compact, pretty] = [(value) => JSON.stringify(value), (value) => JSON.stringify(value, null, 2)];
const utf16 = (text) => Buffer.from(text, 'utf16le');
const latin = (text) => iconv.encode(text, 'windows-1252');

const LAYOUTS = {
  commas: table(','),
  tabs: table('\t'),
  bars: table('|'),
  'padded cells': table(', '),
  'a sep= line': `sep=:\n${table(':')}`,
  'a title and empty rows': `Sales, by city\n\n,,\n${table(',')},,\n\n`,
  'a title as wide as the table': `Sales,,\n${table(',')}`,
  'delimiters at the ends of rows': table(';').replace(/(price|\.5|-2|;)\n/g, '$1;\n'),
  'a repeated header': `${table(',')}time,city,price\n`,
  'decimal commas': table(';', '1.234,5', 'NA'),
  'quoted decimal commas': table(',', '"1234,5"', 'N/A'),
  'grouped thousands': table(',', '"1,234.50"', '-').replace('.50', '.5'),
  'thousands grouped by spaces': table(';', '1\u00a0234,5', 'null'),
  NDJSON: EVENTS.map(compact).join('\n'),
  'NDJSON with blank lines': EVENTS.map((event) => `\n${compact(event)}\n`).join(''),
  'objects on one line': EVENTS.map(compact).join(''),
  'pretty objects': EVENTS.map(pretty).join('\n'),
  'an array': compact(EVENTS),
  'a pretty array': pretty(EVENTS),
  'a wrapper on one line': `${compact({ type: 'x', box: [1, 2], 'a"]': '[', features: EVENTS, after: [] })}\n`,
  'a nested wrapper': pretty({ meta: { count: 3 }, data: { items: EVENTS } }),
};
const SAVINGS = {
  plain: (text) => Buffer.from(text),
  'a mark and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16': (text) => utf16(`\ufeff${text}`),
  'UTF-16, big-endian': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a mark': utf16,
  'Windows-1252': latin,
  gzip: (text) => Buffer.concat([gzipSync(text.slice(0, 1)), gzipSync(text.slice(1))]),
};

test.each(Object.entries(LAYOUTS))('%s: the clean events, however saved, with a stream or without', async (_, text) => {
  for (const [saving, save] of Object.entries(SAVINGS)) {
    for (const rules of [STREAM, {}]) {
      expect(await read(save(text), rules), saving).toMatchObject({ events: EVENTS, unread: [] });
    }
  }
});

test('the way that bytes are cut into chunks changes nothing, also in damaged input', async () => {
  const pick = (forms) => fc.constantFrom(...Object.values(forms));
  const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1, maxLength: 4 });
  const damage = fc.tuple(fc.nat(200), fc.constantFrom('', '"', '\n', '}', ']', ',', '😀', 'x'.repeat(150)));
  const property = fc.asyncProperty(
    pick(LAYOUTS),
    pick(SAVINGS),
    damage,
    sizes,
    async (text, save, [at, stray], sizes) => {
      const bytes = save((text.slice(0, at) + stray + text.slice(at)).repeat(2));
      const outcome = (sizes) => read(bytes, STREAM, { sizes, batchBytes: 130 }).catch((error) => error.in('file'));
      expect(await outcome(sizes)).toEqual(await outcome([bytes.length]));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

test.each([
  ['a title and empty rows', [5, 6, 8]],
  ['NDJSON with blank lines', [2, 4, 6]],
  ['a nested wrapper', [7, 12, 17]],
])('events keep their lines in %s', async (layout, lines) => {
  expect(await read(LAYOUTS[layout], STREAM, { batchBytes: 100 })).toMatchObject({ lines });
});

test('what was found out is told', async () => {
  const { found } = await read(latin(LAYOUTS['decimal commas']), {});
  expect(found).toMatchObject({ format: 'csv', delimiter: ';', decimal: ',', encoding: 'windows-1252' });
  expect(found.notes).toEqual([expect.stringMatching(/read as Windows-1252.*input\.encoding/)]);
  expect((await read(LAYOUTS['a nested wrapper'], {})).found).toMatchObject({ format: 'json', events: 'data.items' });
  expect((await read(`time;price\n${T};1.234`, {})).found.doubts).toMatchObject([{ column: 'price' }]);
});

describe('a table', () => {
  test('keeps identifiers, odd names and text that looks like a number', async () => {
    const { bodies } = await read(`time;city;__proto__;price\n${T};1,50;007;9007199254740993\n`);
    expect(bodies).toEqual([`{"time":"${T}","city":"1,50","__proto__":"007","price":"9007199254740993"}\n`]);
  });

  test.each([
    [`${T},a`, /^3: bad_row: The row has 2 cells, and the header 3/],
    [`${T},a,b,1`, /^3: bad_row: The row has 4 cells/],
    [`${T},"a,1`, /^3: bad_row: A quote in this row is not closed/],
    [`${T},a,"1,5"`, /^3: bad_value: "price" is "1,5", but the decimal mark of this input is "\."/],
    [`${T},${'a'.repeat(1_000_000)},1`, /^3: bad_row: The row is longer than/],
  ])('loses only a bad row: %#', async (row, message) => {
    for (const last of ['c', '"c"']) {
      const text = `time,city,price\n${T},b,1.5\n${row}\n${T},${last},2.5\n`;
      expect(await read(text)).toMatchObject({ lines: [2, 4], unread: [expect.stringMatching(message)] });
    }
  });

  test('names blank and repeated columns, and refuses rows in which a repeat matters', async () => {
    const { events, unread, found } = await read(`,time,price,price\n0,${T},1,1\n1,${T},1,2\n`);
    expect(events).toEqual([{ column_1: '0', time: T, price: 1, price_4: '1' }]);
    expect(unread).toEqual([expect.stringMatching(/^3: bad_row: Columns 3 and 4 are both named "price"/)]);
    expect(found.notes).toHaveLength(2);
  });

  test.each([
    [`${T};a;1.234\n${T};a;0,5`, {}, { price: 1234 }],
    [`${T};a;1.234\n${T};a;0.5`, {}, { price: 1.234 }],
    [`${T};a;1,234`, { decimal: ',' }, { price: 1.234 }],
    [`${T};a;1,234`, { decimal: '.' }, { price: 1234 }],
    [`${T};a\0;1`, {}, { city: 'a\0' }],
    [`${T};a;12,34,567`, {}, { price: 1234567 }],
    [`${T};NA;NA\n${T};DE;1`, { missing: [] }, { city: 'NA' }],
    [`${T};NA;1\n${T};DE;1\n${T};;1`, {}, { city: 'NA' }],
  ])('settles %j with %j', async (rows, settings, event) => {
    expect((await read(`time;city;price\n${rows}`, { ...STREAM, ...settings })).events[0]).toMatchObject(event);
  });

  test('takes its header from the settings', async () => {
    expect((await read(`${T},1`, { ...STREAM, header: ['time', 'price'] })).events).toEqual([{ time: T, price: 1 }]);
    expect((await read(`time,city\ntime,x\n${T},1`, { ...STREAM, header: 2 })).events).toEqual([{ time: T, x: '1' }]);
  });

  test.each([
    '02.05.2023;"Rent";-700,50;EUR\n03.05.2023;"Pay";1200,25;EUR\n',
    '02.05.2023;Rent;Bonn;-700,50\n03.05.2023;Pay;Ulm;1200,25\n',
    '02.05.2023;Rent;Bonn;open\n03.05.2023;Pay;Ulm;1200,25\n',
  ])('without a header asks for one, and is not split at its decimal commas: %#', async (text) => {
    await expect(read(text, {})).rejects.toThrow(/4 columns, parted by ";", and no row .* input\.header/);
    const { events } = await read(text, { header: ['time', 'what', 'c', 'd'] });
    expect(events).toMatchObject([{ time: '02.05.2023', what: 'Rent' }, { time: '03.05.2023' }]);
  });

  test('with listed names finds its delimiter though rows end with it, or have too many cells', async () => {
    const rules = { ...STREAM, header: ['time', 'city', 'price'] };
    const { events } = await read(`${T};Bonn, Mitte;1,5;\n`, rules);
    expect(events).toEqual([{ time: T, city: 'Bonn, Mitte', price: 1.5 }]);
    const { unread } = await read(`${T};Bonn;1,5;EUR\n`, rules);
    expect(unread).toEqual([expect.stringContaining('The row has 4 cells, and the header 3.')]);
  });

  test('guesses nothing beyond its sample, and keeps to the first mark that is proved', async () => {
    const filler = `${T};${'a'.repeat(1000)};1\n`.repeat(SAMPLE_BYTES / 1000);
    const rows = ['1.234', '2,5', '1.234', '2.5'].map((price) => `${T};a;${price}\n`).join('');
    const { events, unread } = await read(`time;city;price\n${filler}${rows}`);
    expect(events.slice(-2)).toMatchObject([{ price: 2.5 }, { price: 1234 }]);
    expect(unread).toEqual([expect.stringMatching(/Set input\.decimal/), expect.stringMatching(/"2\.5", but/)]);
  });
});

describe('JSON', () => {
  test('that merely holds a list is an event', async () => {
    const event = { items: [{ time: T }], time: T };
    for (const rules of [STREAM, {}]) expect((await read(pretty(event), rules)).events).toEqual([event]);
    expect((await read(pretty(event), { ...STREAM, events: 'items' })).events).toEqual(event.items);
  });

  test('may be a wrapper on each line, and one without the list is refused', async () => {
    const { lines, unread } = await read(
      [{ data: EVENTS }, { error: 1 }, { data: [EVENTS[0]] }].map(compact).join('\n'),
    );
    expect([lines, unread]).toEqual([[1, 1, 1, 3], [expect.stringMatching(/^2: bad_json: .* has no list "data"/)]]);
  });

  test.each([
    ['on each line', (wrappers) => wrappers.map(compact).join('\n'), 'pages.body.rows'],
    ['in a list', compact, 'pages.body.rows'],
    ['in a wrapper', (all) => pretty({ all }), 'all.pages.body.rows'],
  ])('may have its events several lists deep, %s', async (_, print, events) => {
    const wrappers = [
      { pages: [] },
      { pages: [{ body: { rows: EVENTS.slice(0, 2) } }, { body: { rows: [] } }] },
      { time: T, pages: [{ error: 1 }, { body: { rows: [EVENTS[2]] } }] },
    ];
    for (const rules of [STREAM, {}]) {
      expect(await read(print(wrappers), { ...rules, events }, { sizes: [7] })).toMatchObject({
        events: EVENTS,
        unread: [expect.stringContaining('has no list "body.rows"')],
      });
    }
  });

  test.each([
    ['rows', (rows) => ({ rows, page: 1 })],
    ['pages.rows', (rows) => ({ pages: [{ rows }], page: 1 })],
  ])('loses no wrapper below a line that is cut short: %s', async (events, wrap) => {
    const line = compact(wrap([{ time: T }, { time: T }]));
    for (let length = 1; length < line.length; length++) {
      const cut = line.slice(0, length);
      for (const lines of [
        [line, cut, line, line],
        [cut, line, line],
        [cut, line],
      ]) {
        const got = await read(lines.join('\n'), { ...STREAM, events }, { sizes: [7] });
        const whole = lines.flatMap((each, index) => (each === line ? [index + 1, index + 1] : []));
        expect(
          got.lines.filter((at) => lines[at - 1] !== cut),
          cut,
        ).toEqual(whole);
        const isReported = got.unread.length > 0 || got.events.some((event) => typeof event === 'string');
        expect(isReported, cut).toBe(true);
      }
    }
  });

  test('reads a wrapper whose items have a line each, below one that has a single line', async () => {
    const item = compact({ time: T });
    const got = await read(`{"rows":[${item}]}\n{"rows":[\n${item},\n${item}\n]}\n`, { ...STREAM, events: 'rows' });
    expect([got.lines, got.unread]).toEqual([[1, 3, 4], []]);
  });

  test('loses only a broken first line', async () => {
    expect((await read('"a":1}\n{"a":2}\n')).events).toEqual(['"a":1}', { a: 2 }]);
  });

  test.each([`{"a":1}\n{"a":"${'x'.repeat(9000)}"}\n{"a":3}`, `[{"a":1},\n{"a":"${'x'.repeat(9000)}"},\n{"a":3}]`])(
    'loses only an oversized event: %#',
    async (text) => {
      expect(await read(text)).toMatchObject({ lines: [1, 3], unread: [expect.stringMatching(/^2: too_large/)] });
    },
  );

  test('from a pipe is passed on while that stays open', async () => {
    const pipe = new Readable({ read() {} });
    pipe.push('{"a":"é"}\n{"a":');
    const parts = readInput(pipe, STREAM, { isLive: true })[Symbol.asyncIterator]();
    expect((await parts.next()).value.body.toString()).toBe('{"a":"é"}\n');
    await parts.return();
  });
});

test('a line in another encoding than those before it is refused', async () => {
  const row = (city) => `${T},${city}\n`;
  const unread = [expect.stringMatching(/^3: bad_encoding: .*set input\.encoding/)];
  for (const [first, second] of [
    [Buffer.from, latin],
    [latin, Buffer.from],
  ]) {
    const bytes = Buffer.concat([first(`time,city\n${row('éè')}`), second(row('é')), first(row('ü'))]);
    expect(await read(bytes)).toMatchObject({ events: [{ city: 'éè' }, { city: 'ü' }], unread });
  }
  const russian = iconv.encode(`time,city\n${row('Омск')}`, 'windows-1251');
  expect((await read(russian, { ...STREAM, encoding: 'windows-1251' })).events).toMatchObject([{ city: 'Омск' }]);
});

test.each([
  [`time;price\n${T};1\n${T};1.234`, /^file:3: "price" is "1\.234", which is 1\.234 .* and 1234 .* Set input\.decimal/],
  [`time,price\n${T},"1,234"`, /^file:2: .* Set input\.decimal/],
  [`time,city\n${T},DE\n${T},NA`, /^file:3: "city" is "NA", .* Set input\.missing/],
  [`${T},a,1\n${T},b,2`, /names any of the stream's fields \("time", "city", "price"\).*input\.header/],
  [compact({ a: EVENTS, b: EVENTS }), /under "a" or "b"\. Name one in input\.events/],
  [`{"a": [${compact(EVENTS[0])}]}\n]`, /^file:2: The JSON around the list "a" is broken/],
  ['QK\x03\x04\x14\0\0\0\x08\0abcdefghijklmnopqrstuvwxyz', /neither text nor a binary format that/],
  [`// exported\n${pretty(EVENTS)}`, /^file:1: JSON cannot have a comment/],
  [gzipSync('{"a":1}\n'.repeat(100)).subarray(0, 30), /gzip data is damaged or cut short/],
])('what cannot be settled stops the reading: %#', async (content, message) => {
  expect(await read(content).catch((error) => error.in('file'))).toMatch(message);
});

test('a sep= line is no row, also if the names come from the settings', async () => {
  const got = await read(`sep=;\n${T};Oslo;2\n`, { ...STREAM, header: ['time', 'city', 'price'] });
  expect([got.events, got.lines, got.unread]).toEqual([[{ time: T, city: 'Oslo', price: 2 }], [2], []]);
});

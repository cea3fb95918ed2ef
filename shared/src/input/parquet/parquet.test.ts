import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, expect, test } from 'vitest';
import { read, STREAM } from '../input.fixture.ts';

const folder = mkdtempSync(join(tmpdir(), 'windrow-parquet-'));
const path = join(folder, 'day=[1].parquet');
afterAll(() => rmSync(folder, { recursive: true }));

async function parquet(select, options = '') {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  await connection.run(`COPY (${select}) TO '${path}' (FORMAT parquet ${options})`);
  connection.closeSync();
  instance.closeSync();
  return readFileSync(path);
}

test('each type keeps its value', async () => {
  const bytes = await parquet(`SELECT TIMESTAMPTZ '2026-01-01 10:00:00.25+02' AS time,
    TIMESTAMP '2026-01-01 10:00' AS wall, DATE '2026-01-02' AS day, 0.1::FLOAT AS f, 12.50::DECIMAL(9, 2) AS d,
    9007199254740993 AS id, 'NaN é' AS "a ""b", NULL::INT AS nothing, {'x': ['nan'::DOUBLE, '-inf'::DOUBLE]} AS s`);
  const { bodies } = await read(gzipSync(bytes));
  expect(bodies).toEqual([
    '{"time":"2026-01-01T08:00:00.250Z","wall":"2026-01-01T10:00:00.000","day":"2026-01-02","f":0.1,"d":12.5,' +
      '"id":9007199254740993,"a \\"b":"NaN é","nothing":null,"s":{"x":[null,"-Infinity"]}}\n',
  ]);
});

test('rows come in order, and in the same batches from a file and from its bytes', async () => {
  const bytes = await parquet('SELECT range AS n FROM range(10000)', ', ROW_GROUP_SIZE 2048, COMPRESSION zstd');
  const shares = [];
  const { events, lines, bodies } = await read(bytes, STREAM, { path, onProgress: (share) => shares.push(share) });
  expect(events.every(({ n }, at) => n === at && lines[at] === at + 1)).toBe(true);
  expect([events.length, shares.at(-1)]).toEqual([10_000, 1]);
  expect((await read(bytes)).bodies).toEqual(bodies);
  await expect(read(bytes, STREAM, { unpackedBytesMax: 2 ** 16 })).rejects.toThrow('unpacks to more than');
});

test.each([
  ['short and long', "repeat('é', (range * range) % 9)", (n) => 'é'.repeat((n * n) % 9)],
  ['equal', "repeat('x', 40)", () => 'x'.repeat(40)],
  ['very long', "repeat('x', if(range % 1000 = 7, 300000, 1))", (n) => 'x'.repeat(n % 1000 === 7 ? 300_000 : 1)],
])('%s rows come whole, wherever DuckDB keeps them', async (_, sql, plain) => {
  const { events } = await read(await parquet(`SELECT ${sql} AS t FROM range(5000)`), STREAM, { batchBytes: 1e6 });
  expect(events).toEqual(Array.from({ length: 5000 }, (_, n) => ({ t: plain(n) })));
});

/** What was read from a column, beside what DuckDB's own client gives for it. Every seventh is null. */
async function bothWays(expression, rows = 20_000) {
  const bytes = await parquet(`SELECT if(range % 7 = 3, NULL, ${expression}) AS v FROM range(${rows})`);
  const instance = await DuckDBInstance.create();
  const reply = await (await instance.connect()).runAndReadAll('FROM read_parquet($1)', [path]);
  const { bodies } = await read(bytes, STREAM, { batchBytes: 100_000 });
  const tokens = bodies.join('').trimEnd().split('\n');
  instance.closeSync();
  expect(tokens).toHaveLength(rows);
  return [tokens.map((line) => line.slice('{"v":'.length, -1)), reply.getColumns()[0]];
}

const SIGN = 'if(range % 2 = 0, 1, -1)';
const WHOLE = `${SIGN} * (hash(range) >> (1 + range % 63)::UBIGINT)::BIGINT`;

test.each([
  ['whole numbers of any length', WHOLE],
  ['powers of ten, and their neighbours', `${SIGN} * ((10 ** (range % 19))::BIGINT + range % 3 - 1)`],
  ['the ends of 64 bits', 'if(range % 2 = 0, -9223372036854775808, 9223372036854775807)::BIGINT'],
  ['unsigned numbers', 'hash(range)'],
  ['narrow numbers', '(range % 256)::UTINYINT'],
  ['truths', 'hash(range) % 2 = 0'],
])('%s keep their digits', async (_, expression) => {
  const [tokens, values] = await bothWays(expression);
  expect(tokens).toEqual(values.map(String));
});

test.each([
  ['short decimals', `(${WHOLE}) % 1000000000000 / 10 ** (range % 12)`],
  ['long fractions', `(${WHOLE}) / 3e9`],
  ['doubles of any size', `${SIGN} * (1 + hash(range) / 2 ** 64) * 2 ** (range % 2097 - 1074)`],
  ['whole doubles', `(${WHOLE})::DOUBLE`],
])('%s read back the same, and not as integers', async (_, expression) => {
  const [tokens, values] = await bothWays(`(${expression}) + 0`);
  expect(tokens.map((token) => JSON.parse(token))).toEqual(values);
  expect(tokens.filter((token) => !/^null$|[.e]/.test(token))).toEqual([]);
});

test.each([
  ['TIMESTAMP', 1000n, `make_timestamp((${WHOLE}) % 60000000000000000)`, ''],
  ['TIMESTAMPTZ', 1000n, `to_timestamp((range - 10000) * 86399.5)`, 'Z'],
  ['TIMESTAMP_NS', 1_000_000n, `make_timestamp_ns((${WHOLE}) // 2)`, ''],
])('a %s keeps its instant, to the last digit', async (_, ticksPerMs, expression, zone) => {
  const [tokens, values] = await bothWays(expression);
  const plain = (ticks) => {
    const finer = ((ticks % ticksPerMs) + ticksPerMs) % ticksPerMs;
    const digits = String(ticksPerMs + finer).slice(1);
    const toMs = new Date(Number((ticks - finer) / ticksPerMs)).toISOString().slice(0, -1);
    return `"${toMs}${digits.replace(/(000)+$/, '')}${zone}"`;
  };
  expect(tokens).toEqual(values.map((value) => (value === null ? 'null' : plain(value.micros ?? value.nanos))));
});

const ANY_TEXT = `repeat('a', range % 35) || chr((range % 300)::INT) || '\\"' || repeat('é', range % 11) || 'NaN'`;

test('texts keep every character, within a list too', async () => {
  const [tokens, values] = await bothWays(ANY_TEXT);
  expect(tokens.map((token) => JSON.parse(token))).toEqual(values);
  const [lists] = await bothWays(`[${ANY_TEXT}]`);
  expect(lists.map((token) => JSON.parse(token)?.[0] ?? null)).toEqual(values);
});

test('what JSON has no number for is no value, or text', async () => {
  const bytes = await parquet(
    `SELECT 'nan'::DOUBLE AS a, 'inf'::FLOAT AS b, '-inf'::DOUBLE AS c, 'infinity'::TIMESTAMP AS t`,
  );
  expect((await read(bytes)).events).toEqual([{ a: null, b: 'Infinity', c: '-Infinity', t: 'infinity' }]);
});

test('a row that fits no batch is left out by its number, and the others keep theirs', async () => {
  const bytes = await parquet(
    'SELECT range AS n, repeat(chr(1), if(range IN (0, 2047, 2048, 4999), 900, range % 50)) AS t FROM range(5000)',
  );
  const { events, lines, bodies, unread } = await read(bytes, STREAM, { batchBytes: 1000 });
  expect(unread).toEqual(
    [1, 2048, 2049, 5000].map((line) => expect.stringMatching(`^${line}: too_large: The event is longer than`)),
  );
  expect(events.filter(({ n, t }, at) => lines[at] === n + 1 && t === '\x01'.repeat(n % 50))).toHaveLength(4996);
  expect(Math.max(...bodies.map(({ length }) => length))).toBeLessThanOrEqual(1000);
});

test('a file that is cut short, or damaged far in, is refused', async () => {
  const bytes = await parquet('SELECT range AS n FROM range(150000)', ', ROW_GROUP_SIZE 10000, COMPRESSION zstd');
  const damaged = Buffer.from(bytes).fill(0xff, Math.floor(0.8 * bytes.length), Math.floor(0.9 * bytes.length));
  for (const broken of [bytes.subarray(0, -20), damaged]) {
    await expect(read(broken, STREAM, { batchBytes: 1e8 })).rejects.toThrow(
      /^The Parquet file cannot be read \(.*\)\. Check/,
    );
  }
});

test('a decimal without whole digits is a number of JSON, within a list too', async () => {
  const bytes = await parquet('SELECT 0.05::DECIMAL(20, 20) AS a, [-0.5, 0]::DECIMAL(38, 38)[] AS b');
  expect((await read(bytes)).events).toEqual([{ a: 0.05, b: [-0.5, 0] }]);
});

test('a column of JSON may spell NaN and the infinities in any way that DuckDB takes', async () => {
  const bytes = await parquet(`SELECT '[Inf,1234,nan,-NaN,NAN,-inf,INFINITY,null,true,false,-1.5,"inf"]'::JSON AS v`);
  expect((await read(bytes)).events).toEqual([
    { v: ['Infinity', 1234, null, null, null, '-Infinity', 'Infinity', null, true, false, -1.5, 'inf'] },
  ]);
});

test.each([
  ['differ in case keep their names', 'TOTAL', { total: 1, s: { a: [2], b: 3 }, TOTAL: 4 }],
  ['have one name are numbered', 'total', { total: 1, s: { a: [2], b: 3 }, total_1: 4 }],
])('columns that %s', async (_, name, event) => {
  // DuckDB writes no such file.
  const bytes = await parquet('SELECT 1 AS total, {a: [2], b: 3} AS s, 4 AS other');
  const renamed = Buffer.from(bytes.toString('latin1').replaceAll('other', name), 'latin1');
  expect((await read(renamed)).events).toEqual([event]);
});

test('a decimal of more than 38 digits is read rightly, or refused', async () => {
  // A price of 1.5, as pyarrow writes it with 50 digits and with 76.
  const [of50, of76] = [
    'UEFSMRUGFS4VLlwVAhUAFQIVABUEFQASHAAAAAIBAAAAAAAAAAAAAAAAAAAAAAN+EdYAFQQZLDUAGAZzY2hlbWEVAgAVDhUqFQIYBXByaWNlJQoVFBVkLFwVFBVkAAAAFgIZHBkcJgAcFQ4ZJQYAGRgFcHJpY2UVABYCFl4WXiYISRwVABUAFQIAPCkGGSYAAgAAABZeFgImCBZeACggcGFycXVldC1jcHAtYXJyb3cgdmVyc2lvbiAyNy4wLjAZHBwAAACSAAAAUEFSMQ==',
    'UEFSMRUGFUQVRFwVAhUAFQIVABUEFQASHAAAAAIBAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA34R1gAVBBksNQAYBnNjaGVtYRUCABUOFUAVAhgFcHJpY2UlChUUFZgBLFwVFBWYAQAAABYCGRwZHCYAHBUOGSUGABkYBXByaWNlFQAWAhZ0FnQmCEkcFQAVABUCADwpBhkmAAIAAAAWdBYCJggWdAAoIHBhcnF1ZXQtY3BwLWFycm93IHZlcnNpb24gMjcuMC4wGRwcAAAAlAAAAFBBUjE=',
  ].map((text) => Buffer.from(text, 'base64'));
  await expect(read(of50)).rejects.toThrow('The column "price" has decimals of 50 digits');
  expect((await read(of76)).events).toEqual([{ price: 1.5 }]);
});

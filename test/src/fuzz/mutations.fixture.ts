/** Each mutation takes dice, a valid input and the target's other valid inputs, and gives something nearly valid. */

const NUMBERS = [0, -1, 0.5, 1e-320, 2 ** 31, 2 ** 53, 1e18, -1e18, 1e308, -1e308, 65_536, 8.64e15 + 1];
const WORDS = ['__proto__', 'constructor', 'toString', 'null', 'NaN', 'Infinity', '1e999', '99999999999999999999', '0'];
const MARKS = [
  ...'"\'`\\/*?:;,.|&!<>=+-~^%$#@()[]{} \t\r\n\0',
  '\ud800',
  '\ufeff',
  'İ',
  '🏠',
  '\\u',
  '${',
  '&a ',
  '*a',
];
const PAIRS = ['()', '[]', '{}', '""', ['NOT ', ''], ['-', ''], ['{"a":', '}'], ['abs(', ')'], ['a:(', ')']];
const VALUES = [null, true, '', ' ', '*', [], {}, [[]], [null], [{}], { toString: 1 }, ...NUMBERS, ...WORDS];
const TIMES = [2, 40, 1000, 20_000];
const LENGTH_MAX = 200_000;

const tokensOf = (text) => text.match(/\w+|\s+|./gs) ?? [''];

export function mutateText({ below, pick, chance }, text, others) {
  const tokens = tokensOf(text);
  for (let left = chance(0.7) ? 1 : 2 + below(3); left > 0; left--) {
    const at = below(tokens.length);
    const length = 1 + below(6);
    const span = tokens.slice(at, at + length).join('');
    const times = pick(TIMES);
    const [open, close] = pick(PAIRS);
    const other = tokensOf(pick(others));
    const edits = [
      () => [1, ''],
      () => [0, pick(MARKS)],
      () => [1, pick(WORDS)],
      () => [1, String(pick(NUMBERS))],
      () => [1, pick(other)],
      () => [below(4), other.splice(below(other.length), length).join('')],
      () => [length, span.repeat(Math.min(times, LENGTH_MAX / (span.length + 1)))],
      () => [0, pick(MARKS).repeat(times)],
      () => [length, open.repeat(times) + span + close.repeat(times)],
      () => [tokens.length, ''],
    ];
    tokens.splice(at, ...pick(edits)());
  }
  return tokens.join('');
}

/** Keeps the syntax, so as to reach what reads the values. Texts inside are mutated in their own languages. */
export function mutateJson(dice, value, others) {
  const { pick, chance } = dice;
  const root = [JSON.parse(JSON.stringify(value))];
  const donors = placesIn([pick(others)]);
  const donated = () => {
    const [parent, key] = pick(donors);
    return [key, structuredClone(parent[key])];
  };
  // JSON.stringify cannot write what is this deep, so a mark stands in for it.
  const deep = pick([...TIMES.map((times) => `${'['.repeat(times)}${']'.repeat(times)}`), '1e999', '{"__proto__":{}}']);
  do {
    const [parent, key] = pick(placesIn(root));
    const old = parent[key];
    const edits = [
      () => structuredClone(pick(VALUES)),
      () => (typeof old === 'string' ? mutateText(dice, old, [JSON.stringify(pick(others))]) : pick(NUMBERS)),
      () => (typeof old === 'string' ? mutateText(dice, old, [old]) : pick(NUMBERS)),
      () => donated()[1],
      () => (old instanceof Object ? Object.assign(old, Object.fromEntries([donated()])) : [old]),
      () =>
        Array.from({ length: JSON.stringify(old ?? null).length < 100 ? pick([2, 150, 1500]) : 2 }, () =>
          structuredClone(old),
        ),
      () => '<deep>',
      () => {
        if (Array.isArray(parent)) return null;
        if (chance(0.5)) Object.defineProperty(parent, pick(WORDS), { value: old, enumerable: true, ...WRITABLE });
        return undefined;
      },
    ];
    parent[key] = pick(edits)();
  } while (chance(0.25));
  return JSON.stringify(root[0] ?? null).replace('"<deep>"', deep);
}

const WRITABLE = { writable: true, configurable: true };

function placesIn(parent) {
  if (!(parent instanceof Object)) return [];
  return Object.keys(parent).flatMap((key) => [[parent, key], ...placesIn(parent[key])]);
}

export function mutateBytes({ below, pick, several }, original) {
  let bytes = Buffer.from(original);
  several(3, () => {
    const at = below(bytes.length);
    const edits = [
      () => [1, [bytes[at] ^ (1 << below(8))]],
      () => [1, [pick([0, 1, 0x7f, 0x80, 0xff, below(256)])]],
      () => [pick([0, 1, 4]), [...Array(1 + below(10)).fill(0xff), pick([0, 0x0f, 0x7f])]],
      () => [1 + below(8), []],
      () => [0, bytes.subarray(below(bytes.length)).subarray(0, 32)],
      () => [bytes.length, []],
    ];
    const [removed, added] = pick(edits)();
    bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);
  });
  return bytes;
}

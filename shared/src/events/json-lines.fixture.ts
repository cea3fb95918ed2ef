import fc from 'fast-check';

/** JSON text is generated as text, so that it has spellings which `JSON.stringify` never writes. */
const space = fc.constantFrom('', '', '', '', '', ' ', '  ', '\t', '\r');
const digits = (min, max) => fc.string({ unit: fc.constantFrom(...'0123456789'), minLength: min, maxLength: max });

export const numberText = fc
  .tuple(
    fc.constantFrom('', '', '-'),
    fc.oneof(
      fc.constant('0'),
      ...[2, 14, 19].map((max) => digits(max > 2 ? max - 4 : 0, max).map((rest) => `7${rest}`)),
    ),
    fc.oneof(
      fc.constant(''),
      fc.constant(''),
      digits(1, 18).map((fraction) => `.${fraction}`),
    ),
    fc.constantFrom('', '', '', '', 'e0', 'E+2', 'e-7', 'e22', 'e308', 'e999', 'e-400'),
  )
  .map((parts) => parts.join(''));

const piece = fc.constantFrom(
  ...['a', 'xyz', ' ', '200', '{', '}', ',', ':', '[', '!#', '\x7f', 'é', '漢', '😀', '12345678901234567890'],
  ...['\\"', '\\\\', '\\/', '\\n', '\\t', '\\u0041', '\\u00E9', '\\u0000', '\\ud83d\\ude00', '\\ud800', '\\udc00'],
);
export const stringText = fc.array(piece, { maxLength: 6 }).map((pieces) => `"${pieces.join('')}"`);

export const PATHS = ['a', 'b', 'é', 'n.x', 'n.y.z', 'n', 'l.0', '__proto__', 'id', 'ID', 'N.q'];
const INEXACT_KEYS = ['A', ' b ', 'É', 'N', ' n', 'X', 'Q', 'q', 'Y', 'N.X', 'n. Y', 'y.Z', 'Id'];
const keyText = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.constantFrom(...PATHS, 'x', 'y', 'z', 'n.y', 'y.z', 'l', '', '\\u0061').map((key) => `"${key}"`),
  },
  { weight: 3, arbitrary: fc.constantFrom(...INEXACT_KEYS).map((key) => `"${key}"`) },
  { weight: 3, arbitrary: stringText },
);

const padded = (text) => fc.tuple(space, text, space).map((parts) => parts.join(''));

export const { objectText, valueText } = fc.letrec((tie) => ({
  valueText: fc.oneof(
    { maxDepth: 4 },
    numberText,
    stringText,
    stringText,
    fc.constantFrom('true', 'false', 'null'),
    tie('objectText'),
    fc.array(padded(tie('valueText')), { maxLength: 3 }).map((items) => `[${items.join(',')}]`),
  ),
  objectText: fc
    .tuple(fc.array(fc.tuple(padded(keyText), padded(tie('valueText'))), { maxLength: 4 }), space)
    .map(([members, gap]) => `{${members.map((member) => member.join(':')).join(',') || gap}}`),
}));

const damage = fc.tuple(
  fc.nat(),
  fc.constantFrom('cut', 'drop', 'swap', 'insert'),
  fc.constantFrom(...Buffer.from('"\\{}[]:,.-+0e tu\x00\x1f'), 0x80, 0xc3, 0xff),
);

/** A line without its newline. About half are damaged, and most of those are broken. */
export const lineBytes = fc.tuple(padded(objectText), fc.option(damage, { freq: 2 })).map(([text, change]) => {
  const bytes = [...Buffer.from(text)];
  if (change === null) return Buffer.from(bytes);
  const [at, kind, byte] = change;
  const position = at % bytes.length;
  if (kind === 'cut') bytes.length = position;
  else bytes.splice(position, kind === 'insert' ? 0 : 1, ...(kind === 'drop' ? [] : [byte]));
  return Buffer.from(bytes);
});

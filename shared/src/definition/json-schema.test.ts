import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { settingsJsonSchema } from './json-schema.ts';

test('windrow.schema.json is current (`npm run schema` writes it)', () => {
  const shipped = readFileSync(new URL('../../../windrow.schema.json', import.meta.url), 'utf8');
  expect(JSON.parse(shipped)).toEqual(JSON.parse(settingsJsonSchema()));
});

test('every key has a description', () => {
  const undescribed = [];
  JSON.parse(settingsJsonSchema(), (key, value) => {
    if (key === 'properties') undescribed.push(...Object.keys(value).filter((name) => !value[name].description));
    return value;
  });
  expect(undescribed).toEqual([]);
});

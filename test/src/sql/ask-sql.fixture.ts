import { call } from '../differential/ask.fixture.ts';

export const askSql = (url, query, options = {}) =>
  call('POST', `${url}/_sql?format=json`, { query, fetch_size: 10_000, ...options });

/** `actual`, but with the expected number wherever it is within 1e-9 of it, so that a diff shows real differences alone. */
export function snapped(actual, expected) {
  if (Array.isArray(actual)) return actual.map((each, index) => snapped(each, expected?.[index]));
  const areNumbers = typeof actual === 'number' && typeof expected === 'number';
  return areNumbers && Math.abs(actual - expected) <= 1e-9 * Math.max(1, Math.abs(expected)) ? expected : actual;
}

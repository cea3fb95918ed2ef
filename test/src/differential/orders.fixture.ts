import { diceOf } from './random/dice.fixture.ts';

const ORDERS = 600;
/** The span holds a new year, a leap day, and changes of the clocks in both directions. */
const FROM_MS = Date.parse('2023-10-20T00:00:00Z');
const TO_MS = Date.parse('2024-04-10T00:00:00Z');
/** A third of the orders come in the nights in which the clocks go back in Berlin and in New York. */
const BUSY_NIGHTS_MS = [Date.parse('2023-10-28T21:00:00Z'), Date.parse('2023-11-05T02:00:00Z')];
const NIGHT_MS = 8 * 3_600_000;

/** The last two sort one way by code point, and the other way in UTF-16. */
const CITIES = ['Berlin', 'berlin', 'New York', 'São Paulo', 'a:b/c', '', '10', '9', 'ｚ', '🏠'];
const CLIENTS = [
  '9.0.0.1',
  '10.0.0.0',
  '10.0.0.200',
  '10.0.1.7',
  '192.168.1.1',
  '::1',
  '2001:db8::1',
  '2001:db8:1::ff',
];
const DUE = ['1969-12-31T12:00:00Z', '2023-12-31T23:30:00Z', '2024-01-01', '2024-01-15T08:15:30.250Z', '2024-02-29'];

/**
 * What the sample files lack: lists, gaps in every field, and dimensions of every type. Fractions are quarters, so
 * that sums are the same in any order, and buckets that tie do so on both sides.
 */
export function madeUpOrders() {
  const { below, chance, pick, several } = diceOf(1);
  const usually = (value) => (chance(0.85) ? value : pick([null, undefined]));
  const listOf = (make) => (chance(0.1) ? [] : [...new Set(several(3, make))]);
  return Array.from({ length: ORDERS }, () => {
    const timeMs = chance(1 / 3) ? pick(BUSY_NIGHTS_MS) + below(NIGHT_MS) : FROM_MS + below(TO_MS - FROM_MS);
    const status = pick(['complete', 'complete', 'complete', 'open', 'open', 'returned', 'on hold']);
    return {
      time: new Date(timeMs).toISOString(),
      status,
      shop: { city: usually(pick(CITIES)) },
      tags: listOf(() => (chance(0.02) ? `rare-${below(12)}` : pick(['red', 'green', 'blue', 'gift', 'sale']))),
      sizes: listOf(() => pick([-5, 0, 8, 10, 12, 44])),
      quantity: usually(1 + below(1 + below(12))),
      discount: usually(pick([-0.5, 0, 0.25, 0.5, 1, 12.75])),
      paid: usually(chance(status === 'complete' ? 0.9 : 0.3)),
      due: usually(pick(DUE)),
      client: usually(pick(CLIENTS)),
      customer: `customer-${below(150)}`,
      price: usually(chance(0.2) ? 25 * below(6) : (below(1000) - 40) / 4),
      weights: listOf(() => below(400) / 4),
    };
  });
}

import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { sampleFile } from '../pipeline/plain-answer.fixture.ts';
import { readCsv } from '../pipeline/summary-samples.fixture.ts';

const utc = (text) => new Date(`${text.replaceAll('/', '-').replace(' ', 'T')}Z`).toISOString();

/** `texts` and `whole` are dimensions. The two others are measures, and `banded` has bands of `step`. */
const SAMPLES = {
  flights: {
    file: 'flights-20k.json.gz',
    roles: { texts: ['origin', 'destination'], whole: 'legs', measure: 'distance', banded: 'delay', step: 30 },
    type: 'integer',
    read: (path) =>
      JSON.parse(gunzipSync(readFileSync(path))).map(({ date, ...flight }) => ({
        ...flight,
        t: utc(date),
        legs: Math.ceil(flight.distance / 500),
      })),
  },
  taxis: {
    file: 'taxis.csv.gz',
    roles: { texts: ['color', 'payment', 'borough'], whole: 'passengers', measure: 'tip', banded: 'fare', step: 10 },
    type: 'double',
    read: (path) =>
      readCsv(path).map((row) => ({
        t: utc(row.pickup),
        color: row.color,
        payment: row.payment || null,
        borough: row.pickup_borough || null,
        passengers: Number(row.passengers),
        fare: Number(row.fare),
        // Tips in cash were not recorded.
        tip: row.payment === 'cash' ? null : Number(row.tip),
      })),
  },
};

/** Those whose sample file is there. */
export const TABLES = Object.entries(SAMPLES).flatMap(([name, { file, roles, type, read }]) => {
  const path = sampleFile(file);
  if (!path) return [];
  const { texts, whole, measure, banded, step } = roles;
  const measures = [measure, banded];
  const settings = {
    time: 't',
    fields: { [whole]: { type: 'integer' }, [measure]: { type }, [banded]: { type } },
    rollups: {
      main: {
        dimensions: [...texts, whole],
        measures,
        moments: measures,
        bands: { [banded]: { step } },
        tiers: ['1h', '1d'],
      },
    },
  };
  return [{ name, settings, events: read(path).sort((a, b) => Date.parse(a.t) - Date.parse(b.t)), ...roles }];
});

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { request } from '../store/requests.fixture.ts';

const ARCHIVES = fileURLToPath(new URL('archives', import.meta.url));
const DOCUMENTS_MAX = 10_000;
/** The settings of an index that the server chooses, and refuses to be told. */
const SERVERS_OWN = /^index\.(uuid|version|creation_date|provided_name|routing\.)/;

/** The names of the archives of one store, such as `1-duckdb`. */
export const archivesOf = (store) =>
  readdirSync(ARCHIVES).flatMap((file) => (file.endsWith(`-${store}.tar.gz`) ? file.replace('.tar.gz', '') : []));

export function pack(name, folder) {
  const path = join(ARCHIVES, `${name}.tar.gz`);
  if (existsSync(path)) throw new Error(`${path} exists, and an archive is never written again. Use the next number.`);
  execFileSync('tar', ['-czf', path, '--exclude=change-key', '--exclude=lock', '-C', folder, ...readdirSync(folder)]);
}

export function unpack(name, folder) {
  execFileSync('tar', ['-xzf', join(ARCHIVES, `${name}.tar.gz`), '-C', folder]);
}

/** Writes each of a prefix's indices as the body that creates it, and a bulk file of its documents. */
export async function dumpIndices(url, prefix, folder) {
  mkdirSync(folder);
  const indices = await request(url, 'GET', `${prefix}.*,${prefix}-ledger?flat_settings`);
  for (const [index, { settings, mappings, aliases }] of Object.entries(indices)) {
    const chosen = Object.fromEntries(Object.entries(settings).filter(([name]) => !SERVERS_OWN.test(name)));
    writeFileSync(join(folder, `${index}.json`), JSON.stringify({ settings: chosen, mappings, aliases }));

    await request(url, 'POST', `${index}/_refresh`);
    const isPacks = mappings._source?.enabled === false;
    const docvalue_fields = isPacks ? ['@timestamp', 'windrow.*', 'columns.*'] : [];
    const { hits } = (await request(url, 'POST', `${index}/_search`, { size: DOCUMENTS_MAX, docvalue_fields })).hits;
    const lines = hits.flatMap(({ _id, _source, fields }) => [
      { create: settings['index.mode'] === 'time_series' ? {} : { _id } },
      _source ?? Object.fromEntries(Object.entries(fields).map(([field, [value]]) => [field, value])),
    ]);
    writeFileSync(join(folder, `${index}.ndjson`), lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
  }
}

export async function loadIndices(url, folder) {
  const files = readdirSync(folder).filter((name) => name.endsWith('.ndjson'));
  await Promise.all(files.map(load));

  async function load(file) {
    const index = file.replace('.ndjson', '');
    await request(url, 'PUT', index, readFileSync(join(folder, `${index}.json`), 'utf8'));
    const reply = await request(url, 'POST', `${index}/_bulk?refresh`, readFileSync(join(folder, file), 'utf8'));
    if (reply.errors) throw new Error(`${index} refused a document: ${JSON.stringify(reply.items[0])}`);
  }
}

import { ELASTICSEARCH_VERSION } from './version.ts';

// Proxies commonly allow 4 kB for all the headers of a reply.
const WARNINGS_MAX = 5;
const WARNING_BYTES_MAX = 600;

/** The values of a reply's `Warning` headers. */
export function warningHeaders(texts: ReadonlySet<string>): string[] {
  const shown = [...texts].slice(0, WARNINGS_MAX);
  if (texts.size > WARNINGS_MAX) shown.push(`Further warnings were left out: ${texts.size - WARNINGS_MAX}.`);
  return shown.map((text) => `299 Elasticsearch-${ELASTICSEARCH_VERSION}-unknown "${encode(text)}"`);
}

function encode(text: string): string {
  let encoded = '';
  for (const character of text) {
    encoded += encodeCharacter(character);
    if (encoded.length > WARNING_BYTES_MAX) return `${encoded}...`;
  }
  return encoded;
}

function encodeCharacter(character: string): string {
  // The Python client ends a warning at any double quote, escaped or not.
  if (character === '"') return "'";
  if (/[ -$&-[\]-~]/.test(character)) return character;
  return Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
}

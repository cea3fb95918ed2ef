import type { Settings } from './definition.ts';
import type { WrittenSettings } from './schema.ts';
import type { Source } from './source.ts';

export function resolveAuth({ auth, streams }: WrittenSettings, source: Source): Settings['auth'] {
  if (auth === undefined) return undefined;
  if (typeof auth === 'string') return 'none';
  const { tokens, service_token: serviceToken } = auth;

  for (const [position, token] of tokens.entries()) {
    const path = ['auth', 'tokens', position];
    for (const key of ['name', 'token'] as const) {
      const first = tokens.findIndex((other) => other[key] === token[key]);
      if (first < position) source.report([...path, key], `tokens[${first}] has the same. Give each its own.`);
    }
    if (token.token === serviceToken) {
      source.report([...path, 'token'], 'this is also the service_token. Give each its own.');
    }
    if (token.read.length + token.write.length === 0 && !token.monitor) {
      source.report(path, 'this token may do nothing. Give it read, write or monitor.');
    }
    for (const right of ['read', 'write'] as const) {
      for (const [place, name] of token[right].entries()) {
        if (name.includes('*') || Object.hasOwn(streams, name)) continue;
        const known = Object.keys(streams).join(', ');
        source.report([...path, right, place], `there is no such stream. Use a pattern, or one of: ${known}.`);
      }
    }
  }
  return { tokens, serviceToken };
}

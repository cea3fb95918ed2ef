import { createHash, timingSafeEqual } from 'node:crypto';
import type { AuthSettings } from '../../definition/definition.ts';
import { RequestError } from '../service.ts';
import { type Caller, SERVICE } from './caller.ts';

const FORMS = 'Send it in the Authorization header, as Bearer, ApiKey or a Basic password; the command takes --token.';

/** Digests have one length, so comparing them shows nothing of a secret, not even its length. */
const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

export const isSameSecret = (one: string, other: string): boolean => timingSafeEqual(digestOf(one), digestOf(other));

/** Finds the caller by an `Authorization` header, or throws a 401. */
export function tokenReader({ tokens, serviceToken }: AuthSettings): (header: string | undefined) => Caller {
  const known = tokens.map(({ token, ...caller }): [Buffer, Caller] => [digestOf(token), caller]);
  if (serviceToken !== undefined) known.push([digestOf(serviceToken), SERVICE]);

  return (header) => {
    if (!header) throw new RequestError(401, 'missing_token', `This request needs a token. ${FORMS}`);
    // Every token is compared, so that the time does not tell which one fitted.
    const [match] = secretsIn(header)
      .map(digestOf)
      .flatMap((offered) => known.filter(([digest]) => timingSafeEqual(digest, offered)));
    if (match === undefined) throw new RequestError(401, 'bad_token', `The token is not one of auth.tokens. ${FORMS}`);
    return match[1];
  };
}

/** A user's name, or the id of an API key, is passed over: the token alone says who is calling. */
function secretsIn(header: string): string[] {
  const [, scheme = '', value = ''] = /^(\w+) +(\S+)$/.exec(header) ?? [];
  const pair = Buffer.from(value, 'base64').toString();
  const afterColon = pair.includes(':') ? [pair.slice(pair.indexOf(':') + 1)] : [];
  switch (scheme.toLowerCase()) {
    case 'bearer':
      return [value];
    case 'apikey':
      return [value, ...afterColon];
    case 'basic':
      return afterColon;
    default:
      return [];
  }
}

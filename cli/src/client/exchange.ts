import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';

const SILENCE_MS_MAX = 120_000;

export interface Request {
  readonly method: 'GET' | 'POST';
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
}

/**
 * Sends one request, and resolves once the reply begins. Not `fetch`, which in Node 20 never settles if its first
 * connection drops at once.
 */
export function exchange(
  baseUrl: string,
  { path, body, ...options }: Request & { readonly ca?: string | undefined },
): Promise<IncomingMessage> {
  const url = new URL(baseUrl + path);
  return new Promise((resolve, reject) => {
    const request = (url.protocol === 'https:' ? https : http).request(url, { ...options, timeout: SILENCE_MS_MAX });
    request.on('response', resolve);
    request.on('timeout', () => request.destroy(new Error(`no answer in ${SILENCE_MS_MAX / 1000} s`)));
    request.on('error', reject).end(body);
  });
}

import { isTokenWanted, token } from './token.ts';

/** A failed request, in the server's own words. The status is 0 if no reply came. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

/** Both dialects: that of `/v1`, and Elasticsearch's. */
interface Failure {
  readonly error?: {
    readonly code?: string;
    readonly type?: string;
    readonly message?: string;
    readonly reason?: string;
  };
}

/** Sends a request with the token, and gives a reply that succeeded. A 401 also brings up the prompt for a token. */
export async function send(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = new Headers(init.headers);
  const sentToken = token.peek();
  if (sentToken !== null) headers.set('authorization', `Bearer ${sentToken}`);
  // With credentials, the Basic challenge of a 401 would open the browser's own dialog over the page's prompt.
  const response = await fetch(path, { ...init, headers, credentials: 'omit' }).catch((error: unknown) => {
    if (init.signal?.aborted) throw error;
    throw new ApiError(0, 'unreachable', `Windrow does not answer at ${location.host}. Check that it is running.`);
  });
  if (response.ok) return response;
  if (response.status === 401 && sentToken === token.peek()) isTokenWanted.value = true;
  const { error }: Failure = (await response.json().catch(() => null)) ?? {};
  const message = error?.message ?? error?.reason ?? `${path} was answered with status ${response.status}.`;
  throw new ApiError(response.status, error?.code ?? error?.type ?? 'failed', message);
}

export async function getJson<Reply>(path: string, signal?: AbortSignal): Promise<Reply> {
  return (await send(path, { signal })).json();
}

export async function postJson<Reply>(path: string, body: unknown, signal?: AbortSignal): Promise<Reply> {
  const headers = { 'content-type': 'application/json' };
  return (await send(path, { method: 'POST', headers, body: JSON.stringify(body), signal })).json();
}

import { createHash, randomUUID } from 'node:crypto';

/** As long as workers remember a key. */
const AGE_MS_MAX = 600_000;
/** Beyond it the oldest is forgotten, and its resend may count twice. */
const REQUESTS_MAX = 10_000;

/**
 * Shippers send no idempotency key, and resend a whole request that failed or got no reply. This gives the resend the
 * key of the first attempt, so that workers skip what that one wrote. A key made from the body alone would not do: two
 * equal requests that both succeed are two lots of events.
 */
export class Unanswered {
  readonly #nowMs: () => number;
  #requests: { readonly digest: string; readonly key: string; readonly atMs: number }[] = [];

  constructor(nowMs: () => number) {
    this.#nowMs = nowMs;
  }

  /** A new key, unless an equal request went unanswered. Each remembered key is given out once. */
  keyFor(url: string, body: Buffer): string {
    const sinceMs = this.#nowMs() - AGE_MS_MAX;
    this.#requests = this.#requests.filter(({ atMs }) => atMs >= sinceMs);
    if (this.#requests.length === 0) return randomUUID();
    const digest = digestOf(url, body);
    const position = this.#requests.findIndex((request) => request.digest === digest);
    return position < 0 ? randomUUID() : this.#requests.splice(position, 1)[0]!.key;
  }

  remember(url: string, body: Buffer, key: string): void {
    const request = { digest: digestOf(url, body), key, atMs: this.#nowMs() };
    if (this.#requests.push(request) > REQUESTS_MAX) this.#requests.shift();
  }
}

function digestOf(url: string, body: Buffer): string {
  return createHash('sha256').update(`${url}\n`).update(body).digest('base64');
}

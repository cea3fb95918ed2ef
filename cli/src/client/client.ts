import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { printable } from '@windrow/shared/tabular/printable';
import { formatDuration } from '@windrow/shared/time/duration';
import { CommandError } from '../command-error.ts';
import { exchange, type Request } from './exchange.ts';

const BACK_OFF_MS_FIRST = 100;
const BACK_OFF_MS_MAX = 5000;
/** With the answers of a proxy that has lost the service behind it. */
export const PASSING_STATUSES = new Set([429, 502, 503, 504]);

export interface Retries {
  /** How long one request is tried for. */
  readonly forMs: number;
  /** Told once for each request that has to be repeated. */
  readonly onRetry: (reason: string) => void;
}

interface Failure {
  readonly reason: string;
  readonly isPassing: boolean;
  readonly retryAfterMs?: number;
  /** Its reason has one problem to a line. */
  readonly isList?: boolean;
}

/** Takes a successful reply. `undefined` if it is not one of Windrow's. */
type Read<Reply> = (response: IncomingMessage) => Promise<Reply | undefined>;

/** Speaks to Windrow's HTTP interface. With `retries`, every request must be safe to repeat. */
export class Client {
  readonly #url: string;
  readonly #retries: Retries | undefined;
  /** A server that has never answered is more likely a wrong address than a restart, and is not waited for. */
  #hasAnswered = false;

  constructor(url: string, retries?: Retries) {
    const { username, password } = new URL(url);
    if (username || password) throw new CommandError('--url cannot hold a user name or password. Leave them out.');
    this.#url = url;
    this.#retries = retries;
  }

  /** Resolves with the JSON of a successful reply, or rejects with a `CommandError`. */
  send<Reply>(request: Request): Promise<Reply> {
    return this.#repeat(request, async (response) => parseObject(await text(response)) as Reply | undefined);
  }

  /** As `send`, for a reply of NDJSON that is read as it comes. */
  open(request: Request): Promise<IncomingMessage> {
    return this.#repeat(request, async (response) =>
      response.headers['content-type'] === 'application/x-ndjson' ? response : undefined,
    );
  }

  async #repeat<Reply>(request: Request, read: Read<Reply>): Promise<Reply> {
    let deadlineMs: number | undefined;
    for (let backOffMs = BACK_OFF_MS_FIRST; ; backOffMs = Math.min(2 * backOffMs, BACK_OFF_MS_MAX)) {
      const outcome = await this.#attempt(request, read);
      if ('reply' in outcome) return outcome.reply;

      const reason = outcome.reason
        .split('\n')
        .map(printable)
        .join(outcome.isList ? '\n' : '\\n');
      if (this.#retries === undefined || !outcome.isPassing) throw new CommandError(reason);
      if (deadlineMs === undefined) this.#retries.onRetry(reason);
      deadlineMs ??= Date.now() + this.#retries.forMs;
      const leftMs = deadlineMs - Date.now();
      if (leftMs <= 0) {
        throw new CommandError(`Gave up after ${formatDuration(this.#retries.forMs)} (--retry-for): ${reason}`);
      }
      await sleep(Math.min(leftMs, Math.max(outcome.retryAfterMs ?? 0, backOffMs * (0.5 + Math.random() / 2))));
    }
  }

  async #attempt<Reply>(request: Request, read: Read<Reply>): Promise<{ reply: Reply } | Failure> {
    let response: IncomingMessage;
    let body = '';
    try {
      response = await exchange(this.#url, request);
      this.#hasAnswered = true;
      if (response.statusCode! >= 300) body = await text(response);
      const reply = response.statusCode! < 300 ? await read(response) : undefined;
      if (reply !== undefined) return { reply };
    } catch (error) {
      return this.#connectionFailure(error as Error);
    }

    // The routes in Elasticsearch's dialect call the message a reason.
    const { code, reason, message = reason } = parseObject(body)?.error ?? {};
    const isPassing = PASSING_STATUSES.has(response.statusCode!);
    const advice = isPassing ? 'Try again later.' : 'Check that --url names the right Windrow service.';
    const strange = `${this.#url} answered with HTTP ${response.statusCode}, and not as Windrow does. ${advice}`;
    return {
      reason: code === 'unknown_route' ? `${message} ${advice}` : typeof message === 'string' ? message : strange,
      isPassing,
      isList: code === 'bad_datafeed',
      retryAfterMs: 1000 * Number(response.headers['retry-after']) || 0,
    };
  }

  #connectionFailure({ code, message }: NodeJS.ErrnoException): Failure {
    const wasConnected = code === 'ECONNRESET' || code === 'EPIPE';
    if (wasConnected) this.#hasAnswered = true;
    return {
      reason: wasConnected
        ? `The connection to ${this.#url} was lost (${message}). Check that Windrow is still running.`
        : `Cannot reach Windrow at ${this.#url} (${message || code}). Start it with \`windrow serve\`, or correct --url.`,
      isPassing: this.#hasAnswered,
    };
  }
}

export const streamPath = (stream: string): string => `/v1/streams/${encodeURIComponent(stream)}`;

function parseObject(text: string): { error?: { code?: unknown; message?: unknown; reason?: unknown } } | undefined {
  try {
    const value = JSON.parse(text);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

import { formatMark, type LoadPosition } from '@windrow/shared/log/load-position';
import { ApiError, getJson } from '../api/request.ts';
import { streamPath } from '../api/streams.ts';
import { token } from '../api/token.ts';

/** Ingest's limit on a body. A file goes whole, since its start decides how the rest is read. */
const FILE_BYTES_MAX = 100 * 2 ** 20;
const PASSING_STATUSES = [0, 429, 502, 503, 504];
const PAUSES_MS = [500, 2000, 5000, 10_000];

export interface Receipt {
  readonly accepted: number;
  readonly rejected: number;
  readonly errors: readonly { readonly line: number; readonly code: string; readonly message: string }[];
  /** Counts by code, if `errors` does not have them all. */
  readonly reasons?: Readonly<Record<string, number>>;
  readonly queryable?: false;
}

export interface Progress {
  readonly sentShare: number;
  /** Why the last attempt failed, while the next one is awaited. */
  readonly setback?: string;
}

export function isPassing(error: unknown): error is ApiError {
  return error instanceof ApiError && PASSING_STATUSES.includes(error.status);
}

/** One file on its way to one stream. However often and however late `send` is called, each event counts once. */
export class Upload {
  readonly stream: string;
  readonly file: File;
  // `randomUUID` is missing from pages that come over plain HTTP.
  readonly #key = crypto.getRandomValues(new Uint32Array(4)).join('-');
  /** Where the log ended before the first attempt. */
  #mark: string | undefined;

  constructor(stream: string, file: File) {
    this.stream = stream;
    this.file = file;
  }

  async send(onProgress: (progress: Progress) => void): Promise<Receipt> {
    if (this.file.size > FILE_BYTES_MAX) {
      throw new ApiError(413, 'too_large', `The browser can send up to ${FILE_BYTES_MAX / 2 ** 20} MiB.`);
    }
    for (let attempt = 0; ; attempt++) {
      try {
        onProgress({ sentShare: 0 });
        return await this.#attempt(onProgress);
      } catch (error) {
        if (!isPassing(error) || attempt === PAUSES_MS.length) throw error;
        onProgress({ sentShare: 0, setback: error.message });
        await new Promise((resolve) => setTimeout(resolve, PAUSES_MS[attempt]));
      }
    }
  }

  async #attempt(onProgress: (progress: Progress) => void): Promise<Receipt> {
    const path = streamPath(this.stream);
    const parameters = new URLSearchParams({ wait: 'true', ...(this.#mark && { sent_after: this.#mark }) });
    // This also finds out, before any of the file is sent, whether ingest is there and the token may write.
    const { mark } = await getJson<LoadPosition>(`${path}/position`);
    this.#mark ??= formatMark(mark);

    // `fetch` tells nothing of an upload's progress.
    const request = new XMLHttpRequest();
    request.open('POST', `${path}/events?${parameters}`);
    request.responseType = 'json';
    // The browser would guess a type from the file's name, and that would come before the stream's settings.
    request.setRequestHeader('content-type', 'application/octet-stream');
    request.setRequestHeader('idempotency-key', this.#key);
    if (token.peek() !== null) request.setRequestHeader('authorization', `Bearer ${token.peek()}`);
    request.upload.onprogress = ({ loaded, total }) => onProgress({ sentShare: total === 0 ? 1 : loaded / total });
    await new Promise((resolve) => {
      request.onloadend = resolve;
      request.send(this.file);
    });

    const { status, response } = request;
    if (typeof response?.accepted === 'number') return response;
    const fallback = status === 0 ? 'The connection was lost.' : `The file was answered with status ${status}.`;
    throw new ApiError(status, response?.error?.code ?? 'failed', response?.error?.message ?? fallback);
  }
}

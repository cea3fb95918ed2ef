import { maxHeaderSize, type ServerOptions, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { Limits } from '../definition/definition.ts';
import { formatDuration } from '../time/duration.ts';
import { formatBytes } from './body.ts';
import { RequestError } from './service.ts';

const HEADERS_MS_MAX = 60_000;
const CHECK_EVERY_MS = 1000;

type ArrivalOptions = Record<
  keyof Pick<ServerOptions, 'requestTimeout' | 'headersTimeout' | 'connectionsCheckingInterval'>,
  number
>;

export function arrivalOptions({ arrivalMsMax }: Limits): ArrivalOptions {
  return {
    requestTimeout: arrivalMsMax,
    headersTimeout: Math.min(arrivalMsMax, HEADERS_MS_MAX),
    connectionsCheckingInterval: CHECK_EVERY_MS,
  };
}

/** Answers a request that Node gave up reading. No route can, so the reply is written straight to the socket. */
export function refuseUnread(error: { readonly code: string }, socket: Socket, limits: Limits): void {
  if (socket.writable) {
    const { status, code, message } = whyUnread(error.code, arrivalOptions(limits));
    const body = JSON.stringify({ error: { code, message } });
    const headers = `Connection: close\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}`;
    socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`);
  }
  socket.destroy();
}

function whyUnread(code: string, { requestTimeout, headersTimeout }: ArrivalOptions): RequestError {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    const what = `A request must arrive within ${formatDuration(requestTimeout)}, and its headers within ${formatDuration(headersTimeout)}, so none of this one was taken.`;
    return new RequestError(408, 'too_slow', `${what} Send less at once, or raise limits.arrival_time.`);
  }
  if (code === 'HPE_HEADER_OVERFLOW') {
    const what = `The address and the headers of a request may have ${formatBytes(maxHeaderSize)} together.`;
    return new RequestError(431, 'too_large', `${what} Send a long query as the body of a POST.`);
  }
  return new RequestError(400, 'bad_request', `The request is not valid HTTP/1.1 (${code}). Check the client.`);
}

import { request as httpRequest, type IncomingMessage, type RequestOptions } from 'node:http';
import { Agent, globalAgent, request as httpsRequest } from 'node:https';
import { createSecureContext } from 'node:tls';
import { isObject } from '@windrow/shared/json/plain-json';
import { type AskForLetters, LETTERS_PATH } from '@windrow/shared/ledger/dead-letters';
import { type OpenWindowsReply1, upgradeReply } from '@windrow/shared/ledger/format-1';
import { type AskWorker, OPEN_WINDOWS_PATH, type OpenWindowsReply } from '@windrow/shared/ledger/open-windows';
import { RequestError } from '@windrow/shared/service/service';

const REPLY_BYTES_MAX = 256 * 2 ** 20;

export interface WorkerTrust {
  readonly serviceToken?: string | undefined;
  /** In PEM, those who may vouch for a worker that speaks HTTPS. By default, those that Node trusts. */
  readonly authorities?: string[] | undefined;
}

/**
 * Asks workers in other processes, whose addresses in the ledger are URLs such as `http://10.0.0.7:9280`. The service
 * token goes to those addresses alone: no caller can name one, and no redirect is followed.
 */
export function workersOverHttp(trust: WorkerTrust = {}): { askWorker: AskWorker; askForLetters: AskForLetters } {
  const { serviceToken, authorities } = trust;
  const headers = {
    'content-type': 'application/json',
    ...(serviceToken && { authorization: `Bearer ${serviceToken}` }),
  };
  const agent =
    authorities && new Agent({ ...globalAgent.options, secureContext: createSecureContext({ ca: authorities }) });

  async function ask(url: URL, request: object, signal: AbortSignal): Promise<IncomingMessage> {
    const options = { headers, signal, agent: url.protocol === 'https:' ? agent : undefined };
    const response = await post(url, JSON.stringify(request), options);
    if (response.statusCode !== 401 && response.statusCode !== 403) return response;
    response.destroy();
    throw new Error('It refused this gateway. Give both the same auth.service_token.');
  }
  return {
    askWorker: async (owner, request, signal) =>
      openWindowsOf(await ask(new URL(OPEN_WINDOWS_PATH, owner), request, signal)),
    askForLetters: async (owner, request, signal) =>
      lettersOf(await ask(new URL(LETTERS_PATH, owner), request, signal)),
  };
}

async function openWindowsOf(response: IncomingMessage): Promise<OpenWindowsReply> {
  if (response.statusCode !== 200) {
    response.destroy();
    throw new Error(`It answered with status ${response.statusCode}.`);
  }
  const reply: unknown = JSON.parse(await bodyOf(response));
  if (isObject(reply) && Array.isArray(reply.groups)) {
    if (Array.isArray(reply.tasks)) return reply as unknown as OpenWindowsReply;
    if (Array.isArray(reply.partitions)) return upgradeReply(reply as unknown as OpenWindowsReply1);
  }
  throw new Error('Its answer is not that of a Windrow worker.');
}

/** Passes on the worker's own refusal as a `RequestError`. */
async function lettersOf(response: IncomingMessage): ReturnType<AskForLetters> {
  const reply = JSON.parse(await bodyOf(response));
  if (response.statusCode === 200 && isObject(reply) && ('samples' in reply || 'recovered' in reply)) {
    return reply as Awaited<ReturnType<AskForLetters>>;
  }
  if (typeof reply?.error?.code !== 'string') throw new Error('Its answer is not that of a Windrow worker.');
  throw new RequestError(response.statusCode!, reply.error.code, String(reply.error.message));
}

/** Node 20's `fetch` may never settle if its first connection drops at once. This always does, and frees the socket. */
function post(url: URL, body: string, options: RequestOptions): Promise<IncomingMessage> {
  const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
  return new Promise((resolve, reject) => {
    send(url, { ...options, method: 'POST' }, resolve)
      .on('error', reject)
      .end(body);
  });
}

async function bodyOf(response: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response) {
    bytes += chunk.length;
    if (bytes > REPLY_BYTES_MAX) throw new Error(`Its answer is larger than ${REPLY_BYTES_MAX / 2 ** 20} MiB.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { isObject } from '@windrow/shared/events/plain-json';
import { type AskForLetters, LETTERS_PATH } from '@windrow/shared/ledger/dead-letters';
import { type AskWorker, OPEN_WINDOWS_PATH, type OpenWindowsReply } from '@windrow/shared/ledger/open-windows';
import { RequestError } from '@windrow/shared/service/service';

const REPLY_BYTES_MAX = 256 * 2 ** 20;

/** Asks a worker in another process, whose address in the ledger is a URL such as `http://10.0.0.7:9280`. */
export const askWorkerOverHttp: AskWorker = async (owner, request, signal) => {
  const response = await post(new URL(OPEN_WINDOWS_PATH, owner), JSON.stringify(request), signal);
  if (response.statusCode !== 200) {
    response.destroy();
    throw new Error(`It answered with status ${response.statusCode}.`);
  }
  const reply = JSON.parse(await bodyOf(response)) as Partial<OpenWindowsReply> | null;
  if (!Array.isArray(reply?.partitions) || !Array.isArray(reply.groups)) {
    throw new Error('Its answer is not that of a Windrow worker.');
  }
  return reply as OpenWindowsReply;
};

/** Passes on the worker's own refusal as a `RequestError`. */
export const askForLettersOverHttp: AskForLetters = async (owner, request, signal) => {
  const response = await post(new URL(LETTERS_PATH, owner), JSON.stringify(request), signal);
  const reply = JSON.parse(await bodyOf(response));
  if (response.statusCode === 200 && isObject(reply) && ('samples' in reply || 'recovered' in reply)) {
    return reply as Awaited<ReturnType<AskForLetters>>;
  }
  if (typeof reply?.error?.code !== 'string') throw new Error('Its answer is not that of a Windrow worker.');
  throw new RequestError(response.statusCode!, reply.error.code, String(reply.error.message));
};

/** Node 20's `fetch` may never settle if its first connection drops at once. This always does, and frees the socket. */
function post(url: URL, body: string, signal: AbortSignal): Promise<IncomingMessage> {
  const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
  return new Promise((resolve, reject) => {
    send(url, { method: 'POST', headers: { 'content-type': 'application/json' }, signal }, resolve)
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

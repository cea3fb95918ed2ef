import { setImmediate } from 'node:timers/promises';
import { finishDraft, OPEN_WINDOWS_PATH, type OpenWindowsDraft } from '@windrow/shared/ledger/open-windows';
import { printJson } from '@windrow/shared/turns/print-json';
import { asNewcomer } from '@windrow/shared/turns/turns';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { parseOpenWindowsRequest } from './open-windows-request.ts';
import type { Workers } from './workers.ts';

const SIGN_OF_LIFE_MS = 500;
const JSON_TYPE = 'application/json; charset=utf-8';

/**
 * An answer costs CPU, and its sketches hold the thread. So requests take turns with the worker's own work, and one that its gateway has given up
 * is dropped: otherwise slow answers would pile up, and hold off the very cut that makes them quick again.
 */
export function serveOpenWindows(server: FastifyInstance, workers: Pick<Workers, 'openWindows'>): void {
  let turn = Promise.resolve();
  server.post(OPEN_WINDOWS_PATH, { config: { needs: 'service' } }, async ({ body, socket }, reply) => {
    const request = parseOpenWindowsRequest(body);
    turn = turn.then(pollSockets);
    await turn;
    if (socket.readableEnded || socket.destroyed) reply.hijack();
    else await asNewcomer(async () => send(await workers.openWindows(request), reply));
    return reply;
  });
}

/** A long answer begins with a space every so often, which JSON allows, so that the gateway knows that it is being made. */
async function send(draft: OpenWindowsDraft, reply: FastifyReply): Promise<void> {
  const wanted = new AbortController();
  reply.raw.once('close', () => wanted.abort());
  const signOfLife = setInterval(() => {
    if (!reply.sent) reply.hijack().raw.writeHead(200, { 'content-type': JSON_TYPE });
    reply.raw.write(' ');
  }, SIGN_OF_LIFE_MS);
  try {
    const bytes = await printJson(await finishDraft(draft, wanted.signal));
    if (reply.sent) reply.raw.end(bytes);
    else reply.type(JSON_TYPE).send(bytes);
  } catch (error) {
    if (!wanted.signal.aborted && !reply.sent) throw error;
    reply.hijack().raw.destroy();
  } finally {
    clearInterval(signOfLife);
  }
}

/** The first immediate may come before the event loop has looked at its sockets again. */
async function pollSockets(): Promise<void> {
  await setImmediate();
  await setImmediate();
}

import { setImmediate } from 'node:timers/promises';
import { OPEN_WINDOWS_PATH } from '@windrow/shared/ledger/open-windows';
import type { FastifyInstance } from 'fastify';
import { parseOpenWindowsRequest } from './open-windows-request.ts';
import type { Workers } from './workers.ts';

/**
 * An answer holds the thread. So requests take turns with the worker's own work, and one that its gateway has given up
 * is dropped: otherwise slow answers would pile up, and hold off the very cut that makes them quick again.
 */
export function serveOpenWindows(server: FastifyInstance, workers: Pick<Workers, 'openWindows'>): void {
  let turn = Promise.resolve();
  server.post(OPEN_WINDOWS_PATH, { config: { needs: 'service' } }, async ({ body, socket }, reply) => {
    const request = parseOpenWindowsRequest(body);
    turn = turn.then(pollSockets);
    await turn;
    return socket.readableEnded || socket.destroyed ? reply.hijack() : workers.openWindows(request);
  });
}

/** The first immediate may come before the event loop has looked at its sockets again. */
async function pollSockets(): Promise<void> {
  await setImmediate();
  await setImmediate();
}

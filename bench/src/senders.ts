import { Agent, request } from 'node:http';
import { availableParallelism } from 'node:os';
import { json } from 'node:stream/consumers';

/** Enough that the server is never left waiting, whichever it is. */
const SENDERS = 2 * availableParallelism();

/** Posts bodies of NDJSON in order, several at a time, and shows each reply to `check`. */
export async function postAll<Reply>(
  url: string,
  bodies: readonly Buffer[],
  check: (reply: Reply) => boolean,
): Promise<void> {
  const agent = new Agent({ keepAlive: true });
  const waiting = bodies.values();
  const send = async (): Promise<void> => {
    for (const body of waiting) {
      const { status, reply } = await post(url, body, agent);
      if (status !== 200 || !check(reply as Reply)) throw new Error(`${url} gave ${status}: ${JSON.stringify(reply)}`);
    }
  };
  try {
    await Promise.all(Array.from({ length: SENDERS }, send));
  } finally {
    agent.destroy();
  }
}

/** Not `fetch`, which copies each body, on the cores that the servers need. */
function post(url: string, body: Buffer, agent: Agent): Promise<{ status: number | undefined; reply: unknown }> {
  return new Promise((resolve, reject) => {
    request(url, { method: 'POST', agent, headers: { 'content-type': 'application/x-ndjson' } }, (response) =>
      json(response).then((reply) => resolve({ status: response.statusCode, reply }), reject),
    )
      .on('error', reject)
      .end(body);
  });
}

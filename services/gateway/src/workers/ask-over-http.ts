import { type AskWorker, OPEN_WINDOWS_PATH, type OpenWindowsReply } from '@windrow/shared/ledger/open-windows';

/** Asks a worker in another process, whose address in the ledger is a URL such as `http://10.0.0.7:9280`. */
export const askWorkerOverHttp: AskWorker = async (owner, request, signal) => {
  const response = await fetch(new URL(OPEN_WINDOWS_PATH, owner), {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(request),
    redirect: 'error',
    signal,
  });
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`It answered with status ${response.status}.`);
  }
  const reply = (await response.json()) as Partial<OpenWindowsReply> | null;
  if (!Array.isArray(reply?.partitions) || !Array.isArray(reply.groups)) {
    throw new Error('Its answer is not that of a Windrow worker.');
  }
  return { partitions: reply.partitions, groups: reply.groups };
};

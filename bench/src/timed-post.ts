import { Agent, request } from 'node:http';

export interface Timed<Reply> {
  reply: Reply;
  /** From the request to the last byte of the reply. Parsing it is not counted. */
  ms: number;
}

const agent = new Agent({ keepAlive: true });

/** A buffer is sent as NDJSON. It does not use `fetch`, which copies each body, on the cores that the servers need. */
export function timedPost<Reply>(url: string, body: object): Promise<Timed<Reply>> {
  const [type, text] = Buffer.isBuffer(body) ? ['x-ndjson', body] : ['json', JSON.stringify(body)];
  return new Promise((resolve, reject) => {
    const startMs = performance.now();
    request(url, { method: 'POST', agent, headers: { 'content-type': `application/${type}` } }, (response) => {
      const chunks: Buffer[] = [];
      response.on('error', reject);
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => {
        const ms = performance.now() - startMs;
        const replied = Buffer.concat(chunks).toString();
        if (response.statusCode === 200) resolve({ reply: JSON.parse(replied), ms });
        else reject(new Error(`${url} answered ${response.statusCode}: ${replied}`));
      });
    })
      .on('error', reject)
      .end(text);
  });
}

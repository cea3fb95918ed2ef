/** The `status` and `reply` that a server gives for a search. Both sides are asked through this. */
export async function ask(url, { stream, endpoint, params, body }) {
  const response = await fetch(`${url}/${stream}/${endpoint}?${new URLSearchParams(params)}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  return { status: response.status, reply: await response.json() };
}

/** For setting up, where anything but success is a fault. A list is sent as NDJSON. */
export async function call(method, url, body?) {
  const isList = Array.isArray(body);
  const response = await fetch(url, {
    method,
    headers: body && { 'content-type': isList ? 'application/x-ndjson' : 'application/json' },
    body: isList ? body.map((line) => `${JSON.stringify(line)}\n`).join('') : JSON.stringify(body),
  });
  const text = await response.text();
  if (response.status !== 200) throw new Error(`${method} ${url} answered ${response.status}: ${text}`);
  return JSON.parse(text);
}

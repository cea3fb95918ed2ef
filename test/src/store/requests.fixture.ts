/** Sends a request straight to a search server, and rejects unless it succeeds. A body of text is sent as it is. */
export async function request(url, method, path, body?) {
  const reply = await fetch(`${url}/${path}`, {
    method,
    headers: { 'content-type': 'application/json' },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`${method} ${path} gave ${reply.status}: ${text}`);
  return JSON.parse(text);
}

/** The offset in a question's text at which the server's message about it points, if it does. */
export function offsetOfMistake(text: string, message: string): number | undefined {
  const [, line, column] = /^line (\d+), column (\d+): /.exec(message) ?? [];
  if (line !== undefined) {
    const lines = text.split('\n').slice(0, Number(line));
    // Columns count characters, not UTF-16 units.
    const start = [...lines.pop()!].slice(0, Number(column) - 1).join('');
    return [...lines, start].join('\n').length;
  }
  const [, position] = /^The body is not JSON: .* at position (\d+)/.exec(message) ?? [];
  if (position !== undefined) return text.length - text.trimStart().length + Number(position);

  const [, token] = /^Token ("(?:[^"\\]|\\.)*"): /.exec(message) ?? [];
  if (token === undefined) return undefined;
  return [...text.matchAll(/\S+/g)].find(([word]) => JSON.stringify(word) === token)?.index;
}

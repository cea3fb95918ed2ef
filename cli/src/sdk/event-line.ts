/** An event as one line of JSON. A BigInt becomes a number with all its digits. */
export function eventLine(event: object): string {
  // JSON.stringify cannot write bare digits, so they pass through it as text, behind a mark that no event can know.
  let mark: string | undefined;
  const line: string | undefined = JSON.stringify(event, (_key, value) => {
    // As `null` these would pass for a missing value. As text they are refused where a number is needed.
    if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
    if (typeof value !== 'bigint') return value;
    mark ??= crypto.randomUUID();
    return mark + value;
  });
  if (!line?.startsWith('{')) throw new TypeError('An event must be an object. Send the items of a list one by one.');
  return mark === undefined ? line : line.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
}

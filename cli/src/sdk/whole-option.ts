export function wholeOption(name: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new RangeError(`The option ${name} is ${value}. Give a whole number from ${least} to ${most}.`);
}

import { RequestError } from '@windrow/shared/service/service';

const DEPTH_MAX = 200;

export type JsonObject = Record<string, unknown>;

/** Blank text is an empty object. `what` starts a sentence. */
export function parseObject(text: string, what: string): JsonObject {
  const refusal = (problem: string): RequestError => new RequestError(400, 'bad_json', `${what} ${problem}.`);
  let value: unknown;
  try {
    value = JSON.parse(text.trim() || '{}');
  } catch (error) {
    throw refusal(`is not JSON: ${(error as Error).message}`);
  }
  if (!isContainer(value) || Array.isArray(value)) throw refusal('must be a JSON object');
  if (isDeeper(value, DEPTH_MAX)) throw refusal(`is nested more than ${DEPTH_MAX} deep. Flatten it`);
  return value as JsonObject;
}

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function isDeeper(value: unknown, depth: number): boolean {
  return isContainer(value) && (depth === 0 || Object.values(value).some((child) => isDeeper(child, depth - 1)));
}

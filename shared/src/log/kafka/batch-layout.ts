/** Where the fields of a record batch start. The checksum covers everything from `attributes` on. */
export const AT = {
  baseOffset: 0,
  length: 8,
  afterLength: 12,
  magic: 16,
  checksum: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  baseTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
} as const;
export const MAGIC = 2;

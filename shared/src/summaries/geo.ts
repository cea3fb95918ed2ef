import type { Stats } from './summary.ts';

export interface Point {
  readonly lat: number;
  readonly lon: number;
}

/** `left` is greater than `right` if the box crosses the antimeridian. */
export interface Box {
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

const ALPHABET = '0123456789bcdefghjkmnpqrstuvwxyz';
const GEOHASH = /^[0-9b-hjkmnp-z]{1,12}$/;
const WKT_POINT = /^point\s*(?:z\s*)?\(([^()]*)\)$/i;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** A geohash of 12 characters has this many bits of each coordinate. */
const AXIS_BITS = 30;
const AXIS_CELLS = 1 << AXIS_BITS;

/** One point in any usual spelling. `null` if there is none, and `undefined` if the value is not a point on Earth. */
export function toPoint(value: unknown): Point | null | undefined {
  if (value === null || value === undefined) return null;
  if (typeof value === 'string') return parsePoint(value.trim());
  if (Array.isArray(value)) return value.length === 0 ? null : fromPosition(value);
  if (typeof value !== 'object') return undefined;
  const fields = value as Record<string, unknown>;
  if ('coordinates' in fields) {
    const isPoint = typeof fields.type === 'string' && fields.type.toLowerCase() === 'point';
    return isPoint && Array.isArray(fields.coordinates) ? fromPosition(fields.coordinates) : undefined;
  }
  const lat = 'lat' in fields ? fields.lat : fields.latitude;
  const lon = 'lon' in fields ? fields.lon : 'lng' in fields ? fields.lng : fields.longitude;
  return lat === null && lon === null ? null : pointAt(lat, lon);
}

/** The cell of 1 to 12 characters that holds the point. A cell includes its southern and western edges. */
export function geohash({ lat, lon }: Point, precision: number): string {
  const cellOn = (degrees: number, span: number): number =>
    Math.min(Math.floor(degrees / (span / AXIS_CELLS)) + AXIS_CELLS / 2, AXIS_CELLS - 1);
  const x = cellOn(lon, 360);
  const y = cellOn(lat, 180);
  let hash = '';
  for (let bit = 0; hash.length < precision; ) {
    let digit = 0;
    for (const end = bit + 5; bit < end; bit++) {
      digit = (digit << 1) | (((bit & 1 ? y : x) >> (AXIS_BITS - 1 - (bit >> 1))) & 1);
    }
    hash += ALPHABET[digit];
  }
  return hash;
}

/** The cell that a valid geohash names. */
export function boxOfGeohash(hash: string): Box {
  let [left, bottom, width, height] = [-180, -90, 360, 180];
  for (let bit = 0; bit < 5 * hash.length; bit++) {
    const upper = (ALPHABET.indexOf(hash[Math.floor(bit / 5)]!) >> (4 - (bit % 5))) & 1;
    if (bit & 1) {
      height /= 2;
      bottom += upper * height;
    } else {
      width /= 2;
      left += upper * width;
    }
  }
  return { top: bottom + height, left, bottom, right: left + width };
}

/** The mean latitude and longitude, as `geo_centroid` has it, from the measures of `geoColumns`. */
export function centroidOf(lat: Stats | null, east: Stats | null, west: Stats | null): Point | null {
  return lat && { lat: lat.sum / lat.count, lon: ((east?.sum ?? 0) + (west?.sum ?? 0)) / lat.count };
}

/** The box around the points, as `geo_bounds` has it: across the antimeridian if `wrap` is set and that is narrower. */
export function boundsOf(lat: Stats | null, east: Stats | null, west: Stats | null, wrap = true): Box | null {
  const [leftmost, rightmost] = [west ?? east, east ?? west];
  if (lat === null || leftmost === null || rightmost === null) return null;
  const box = { top: lat.max, left: leftmost.min, bottom: lat.min, right: rightmost.max };
  const crosses = wrap && east !== null && west !== null && 360 - east.min + west.max < east.max - west.min;
  return crosses ? { ...box, left: east.min, right: west.max } : box;
}

function parsePoint(text: string): Point | null | undefined {
  if (text === '') return null;
  if (text.includes(',')) {
    const [lat, lon, ...rest] = text.split(',', 4);
    return fromPosition([lon, lat, ...rest]);
  }
  const position = WKT_POINT.exec(text)?.[1];
  if (position !== undefined) return fromPosition(position.trim().split(/\s+/, 4));
  if (!GEOHASH.test(text)) return undefined;
  // Elasticsearch takes a geohash for its cell's south-western corner.
  const { bottom, left } = boxOfGeohash(text);
  return { lat: bottom, lon: left };
}

/** Longitude, latitude, and perhaps a height, which is dropped. */
function fromPosition(position: readonly unknown[]): Point | undefined {
  const fits = position.length === 2 || (position.length === 3 && Number.isFinite(toCoordinate(position[2])));
  return fits ? pointAt(position[1], position[0]) : undefined;
}

function pointAt(latitude: unknown, longitude: unknown): Point | undefined {
  const lat = toCoordinate(latitude);
  const lon = toCoordinate(longitude);
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? { lat, lon } : undefined;
}

function toCoordinate(value: unknown): number {
  const number = typeof value === 'string' && DECIMAL.test(value.trim()) ? Number(value) : value;
  // Adding 0 turns -0 into 0.
  return typeof number === 'number' ? number + 0 : Number.NaN;
}

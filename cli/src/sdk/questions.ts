/** The keys of a plain query. */
export interface Query {
  /** Such as `count`, `avg:latency` or `p95:latency`. By default, the count. */
  readonly select?: readonly string[];
  /** In Lucene syntax. */
  readonly where?: string;
  readonly by?: readonly string[];
  /** Text may be ISO 8601 or date math, such as `now-1h`. A number is epoch milliseconds. */
  readonly from?: string | number | Date;
  /** The first moment that is left out. */
  readonly to?: string | number | Date;
  /** Such as `5m` or `1d`. */
  readonly interval?: string;
  readonly time_zone?: string;
  /** Keys of the rows, with `-` before one for descending order. */
  readonly order?: readonly string[];
  readonly limit?: number;
  readonly rollup?: string;
  readonly tier?: string;
}

export type SqlValue = string | number | boolean | null;

export interface SqlOptions {
  /** One for each `?`. */
  readonly params?: readonly (SqlValue | bigint | Date)[];
  readonly time_zone?: string;
}

export interface SqlReply {
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: readonly (readonly SqlValue[])[];
  /** Every way in which the rows may differ from what the raw events would give. */
  readonly notes: readonly string[];
}

/**
 * Settings as the rest of Windrow sees them: checked, with every default filled in.
 * The types that the ledger records are plain JSON and are compared by value.
 */

export type DimensionType = 'keyword' | 'integer' | 'double' | 'boolean' | 'date' | 'ip';
export type FieldType = DimensionType;

export interface FieldDefinition {
  readonly name: string;
  readonly type: FieldType;
  /** Where the value lies in an event. A dotted name finds nested objects and literal dotted keys alike. */
  readonly from: string;
}

export interface TimeDefinition {
  /** A name or a dotted path in the event. */
  readonly field: string;
  /** A pattern such as `MM-dd-yyyy HH:mm:ss`, or an epoch unit. `null` takes ISO 8601 and epochs. */
  readonly format: string | null;
  /** The zone of times that name none. */
  readonly zone: string;
}

/** Windows are aligned to 1970-01-01T00:00:00Z. Each tier's length is a multiple of the one before it. */
export interface Tier {
  /** The length in its largest whole unit, so `60s` is named `1m`. */
  readonly name: string;
  readonly lengthMs: number;
}

/** Everything that decides what a rollup's documents mean. Any change to it starts a new epoch. */
export interface RollupDefinition {
  readonly time: TimeDefinition;
  readonly dimensions: readonly FieldDefinition[];
  /** Of type `double` or `integer`. */
  readonly measures: readonly FieldDefinition[];
  /** Finest first. */
  readonly tiers: readonly Tier[];
}

/** What decides whether an event is summarised, but leaves the meaning of documents alone. */
export interface Admission {
  /** Every field that any rollup of the stream reads, so that all its rollups refuse the same events. */
  readonly checks: readonly FieldDefinition[];
  /** How far an event's time may lie ahead of its record's timestamp. */
  readonly futureMsMax: number;
  /** Series per window and partition, beyond which events fold into the overflow series. */
  readonly seriesMax: number;
}

export interface RollupSettings {
  readonly name: string;
  readonly definition: RollupDefinition;
  readonly admission: Admission;
  /** By tier name. A tier that is absent is kept for ever. */
  readonly retentionMs: Readonly<Record<string, number>>;
  /** Where the rollup stands in the settings, such as `windrow.yaml:12`. */
  readonly place: string;
}

export interface StreamSettings {
  readonly name: string;
  readonly topic: string;
  readonly deadLetterTopic: string;
  /** The consumer group of the stream's workers. */
  readonly group: string;
  /** For a topic that Windrow has to create. `undefined` leaves the choice to the log. */
  readonly partitions: number | undefined;
  /** How long a window stays open for stragglers. Later events still count, in further documents. */
  readonly graceMs: number;
  /** At least one, in the order written. Ingest routes by the first one's series. */
  readonly rollups: readonly RollupSettings[];
}

export interface Settings {
  /** Starts the name of every index, consumer group and default topic. */
  readonly prefix: string;
  readonly streams: ReadonlyMap<string, StreamSettings>;
  /** Limits of the embedded log, per partition. */
  readonly log: { readonly ageMsMax: number; readonly bytesMax: number };
  /** For the indices that Windrow creates. `undefined` replicas means one where the cluster has room for it. */
  readonly store: { readonly shards: number; readonly replicas: number | undefined };
}

export type ServiceName = 'serve' | 'ingest' | 'rollup' | 'gateway';

export interface BackendFlags {
  readonly data: string;
  readonly kafka?: readonly string[];
  readonly elasticsearch?: string;
  /** In milliseconds. */
  readonly sessionTimeout?: number;
}

export interface ListenFlags {
  readonly host: string;
  readonly port?: number;
  readonly advertise?: string;
  readonly logLevel: string;
  /** In milliseconds. */
  readonly stopTimeout: number;
}

export interface ServiceFlags extends BackendFlags, ListenFlags {
  readonly config: string;
}

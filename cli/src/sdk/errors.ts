/** A request failed, or the client could not do what it was asked. */
export class WindrowError extends Error {
  override readonly name: string = 'WindrowError';
  /** The server's, such as `unknown_stream`, or the client's own: `unreachable`, `unexpected_reply`, `queue_full`, `closed`. */
  readonly code: string;
  /** Of the reply, if there was one. */
  readonly status: number | undefined;

  constructor(code: string, message: string, options: { status?: number | undefined; cause?: unknown } = {}) {
    super(message, options);
    this.code = code;
    this.status = options.status;
  }
}

export interface RefusedEvent {
  /** As it was sent, in JSON. */
  readonly event: string;
  readonly code: string;
  readonly message: string;
}

/** The server refused some events of a batch, and took the others. It keeps the refused ones as dead letters. */
export class RefusedEventsError extends WindrowError {
  override readonly name = 'RefusedEventsError';
  readonly count: number;
  /** The first 100. */
  readonly refused: readonly RefusedEvent[];

  constructor(stream: string, count: number, refused: readonly RefusedEvent[]) {
    super(
      'refused_events',
      `Stream "${stream}" refused ${count} of a batch's events. The first: ${refused[0]?.message}`,
    );
    this.count = count;
    this.refused = refused;
  }
}

/** A batch was given up. Its code and status are those of the last attempt. */
export class FailedBatchError extends WindrowError {
  override readonly name = 'FailedBatchError';
  /** As they were sent, in JSON. */
  readonly events: readonly string[];
  /** Whether an attempt may have been kept, whole or in part. To send the events again could then count them twice. */
  readonly mayBeKept: boolean;

  constructor(stream: string, events: readonly string[], mayBeKept: boolean, cause: WindrowError) {
    const fate = mayBeKept ? 'may not have been kept' : 'was not kept';
    const message = `A batch of ${events.length} for stream "${stream}" ${fate}. ${cause.message}`;
    super(cause.code, message, { status: cause.status, cause });
    this.events = events;
    this.mayBeKept = mayBeKept;
  }
}

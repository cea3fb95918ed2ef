/** Someone else has written the partition's ledger entry, so the state in memory is void. */
export class Fenced extends Error {
  override readonly name = 'Fenced';
}

export type HaltReason = 'lost_offsets' | 'newer_format';

/** The partition cannot go on without losing or misreading events. It waits for an operator. */
export class Halt extends Error {
  override readonly name = 'Halt';
  readonly reason: HaltReason;
  /** How far it had read. */
  readonly offset: number;

  constructor(reason: HaltReason, message: string, offset = 0) {
    super(message);
    this.reason = reason;
    this.offset = offset;
  }
}

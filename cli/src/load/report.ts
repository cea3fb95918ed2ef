import { printable } from '@windrow/shared/tabular/printable';
import { SingleBar } from 'cli-progress';
import { counted } from '../counted.ts';

const REFUSALS_SHOWN_MAX = 100;

const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);

/** The running totals of a load, and all that it says on standard error: a bar on a terminal, notices and refusals. */
export class Report {
  accepted = 0;
  refused = 0;
  #refusalsShown = 0;
  readonly #bar: SingleBar;

  /** `totalBytes` is unknown for a pipe. */
  constructor(totalBytes: number | undefined) {
    this.#bar = new SingleBar({
      stream: process.stderr,
      clearOnComplete: true,
      // Otherwise the bar turns line wrapping off, and Ctrl-C would leave it so.
      linewrap: true,
      barsize: 24,
      barCompleteChar: '█',
      barIncompleteChar: '░',
      format: totalBytes ? '{bar} {value} of {total} MB, {events}, {eta_formatted} left' : '{value} MB, {events}',
      formatValue: (value, _options, kind) => (kind === 'value' || kind === 'total' ? megabytes(value) : String(value)),
    });
    this.#bar.start(totalBytes ?? 0, 0, { events: counted(0, 'event') });
  }

  addRead(bytes: number): void {
    this.#bar.increment(bytes, { events: counted(this.accepted, 'event') });
  }

  showRefusal(fileName: string, line: number, code: string, message: string): void {
    if (this.#refusalsShown++ < REFUSALS_SHOWN_MAX) this.say(`${fileName}:${line}: ${code}: ${message}`);
  }

  say(message: string): void {
    process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${printable(message)}\n`);
  }

  end(): void {
    this.#bar.stop();
    const unshown = this.refused - Math.min(this.#refusalsShown, REFUSALS_SHOWN_MAX);
    if (unshown > 0) this.say(`${counted(unshown, 'more refusal')} not shown.`);
  }
}

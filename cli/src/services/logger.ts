import type { Settings } from '@windrow/shared/definition/definition';
import { printable } from '@windrow/shared/tabular/printable';
import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

/** Logs to standard output: JSON lines for a collector, or plain lines for a person. */
export function createLogger(level: string, style: 'json' | 'text'): Logger {
  const formatters = { level: (label: string) => ({ level: label }) };
  const options = { level, formatters, timestamp: stdTimeFunctions.isoTime };
  if (style === 'json') return pino(options, destination({ sync: true }));
  return pino({ ...options, base: null }, { write: (line) => void process.stdout.write(asText(line)) });
}

/** Logged whatever the level, since with `--port 0` this line is the only way to find the service. */
export function logListening(logger: Logger, service: string, url: string, settings: Settings): void {
  logger.child({}, { level: 'info' }).info({ service, url, streams: [...settings.streams.keys()] }, 'Listening.');
}

function asText(line: string): string {
  const { time, level, msg, err, ...fields } = JSON.parse(line);
  const details = Object.entries({ ...fields, ...(err && { error: err.message }) });
  const words = [new Date(time).toTimeString().slice(0, 8), level.padEnd(5), msg];
  const text = printable([...words, ...details.map(([key, value]) => `${key}=${JSON.stringify(value)}`)].join(' '));
  return level === 'fatal' && err?.stack ? `${text}\n${err.stack}\n` : `${text}\n`;
}

import { createRequire } from 'node:module';
import { Command, type Option } from 'commander';
import { brokerList, DEFAULT_PORT, durationMs, flag, httpUrl, wholeNumber } from './flags.ts';
import type { ServiceFlags, ServiceName } from './services/service-flags.ts';

/** Each action imports its own code, so that a command loads only what it runs. */
export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
  const program = new Command('windrow')
    .description('Summarises streams of events into rollups, and answers questions from them.')
    .version(version);

  const command = (usage: string, description: string, flags: readonly Option[]): Command =>
    flags.reduce((parent, option) => parent.addOption(option), program.command(usage).description(description));

  const service = (name: ServiceName, description: string): Command =>
    command(name, description, [...backendFlags(), ...listenFlags(), ...workerFlags()]).action(
      async (flags: ServiceFlags) => (await import('./services/run-service.ts')).runService(name, flags),
    );
  service('serve', 'run ingest, rollup and gateway in one process, on one port');
  service('ingest', 'take events over HTTP and write them to Kafka');
  service('rollup', 'summarise events from Kafka into Elasticsearch');
  service('gateway', 'answer queries from Elasticsearch');

  return program;
}

const backendFlags = (): Option[] => [
  flag('--config <file>', 'the settings').default('windrow.yaml'),
  flag('--data <folder>', 'where the embedded log and store keep their files').default('windrow-data'),
  flag('--kafka <host:port,...>', 'use Kafka as the log').argParser((text) => brokerList(text)),
  flag('--elasticsearch <url>', 'use Elasticsearch or OpenSearch as the store').argParser(httpUrl),
];

const listenFlags = (): Option[] => [
  flag('--host <address>', 'the address to listen on').default('127.0.0.1'),
  flag('--port <number>', `the port, or 0 for any free one (default: ${DEFAULT_PORT})`).argParser(
    wholeNumber(0, 65535),
  ),
  flag('--log-level <level>', 'the least that is logged')
    .choices(['debug', 'info', 'warn', 'error', 'silent'])
    .default('info'),
  flag('--stop-timeout <duration>', 'how long a clean stop may take').argParser(durationMs).default(25_000, '25s'),
];

const workerFlags = (): Option[] => [
  flag('--advertise <url>', 'where gateways reach this worker (default: where it listens)').argParser(httpUrl),
  flag(
    '--session-timeout <duration>',
    "how long Kafka waits before it reassigns a silent worker's partitions",
  ).argParser(durationMs),
];

import { inject } from 'vitest';
import type { SearchServer } from './elasticsearch.ts';
import type { KafkaServer } from './kafka.ts';

declare module 'vitest' {
  interface ProvidedContext {
    sharedServersUrl: string;
  }
}

/** The run's one broker, started on first use. Other test files use it too: pick topic and group names of your own. */
export function sharedKafka(): Promise<Pick<KafkaServer, 'brokers'>> {
  return ask('kafka');
}

/** The run's one node, started on first use. Other test files use it too: pick index names of your own. */
export function sharedElasticsearch(): Promise<Pick<SearchServer, 'url'>> {
  return ask('elasticsearch');
}

/** As `sharedElasticsearch`. Ask `openSearchAvailable` first: it needs a later Java than the others. */
export function sharedOpenSearch(): Promise<Pick<SearchServer, 'url'>> {
  return ask('opensearch');
}

async function ask<Address>(name: string): Promise<Address> {
  const url = inject('sharedServersUrl');
  if (!url) throw new Error('Only tests under test/src can use the shared servers. Move the test, or start your own.');
  const reply = await fetch(`${url}/${name}`);
  if (!reply.ok) throw new Error(await reply.text());
  return (await reply.json()) as Address;
}

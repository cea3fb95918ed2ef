import { matchesPattern } from '../../values/wildcards.ts';
import { StoreError, type Table } from '../store.ts';
import { Cluster, PREFIX_REMEDY, ReplyError } from './cluster.ts';
import { ElasticsearchLedger } from './elasticsearch-ledger.ts';
import type { ElasticsearchStoreOptions } from './elasticsearch-store.ts';
import { Indices } from './indices.ts';
import { describeLayout, FEATURES, recordedLayout } from './layout.ts';
import { faultOf, nodeVersions } from './versions.ts';

const CLUSTER_PRIVILEGES = ['monitor'];
const INDEX_PRIVILEGES = ['manage', 'read', 'write'];

interface Finding {
  readonly subject: 'version' | 'rights' | 'prefix' | 'layout';
  /** A `note` does not stop Windrow from working. */
  readonly verdict: 'ok' | 'note' | 'FAILED';
  readonly detail: string;
}

type CheckResult = Omit<Finding, 'subject'>;
type Granted = Readonly<Record<string, boolean>>;

interface Template {
  readonly name: string;
  readonly index_template: {
    readonly index_patterns: readonly string[];
    readonly priority?: number;
    readonly data_stream?: object;
  };
}

/** What would keep these tables from being stored in the cluster. It only reads. */
export async function inspectCluster(
  { url, ca, credentials, prefix }: Omit<ElasticsearchStoreOptions, 'shards' | 'logger'>,
  tables: readonly Table[],
): Promise<Finding[]> {
  const cluster = new Cluster(url, { ca, credentials });
  const indices = new Indices(cluster, { prefix, shards: 1, replicas: undefined });
  const names = [
    indices.ledger.index,
    ...FEATURES.map((feature) => indices.probe(feature).index),
    ...tables.flatMap((table) =>
      (['documents', 'packs'] as const).map((content) => indices.period(table, content, Date.now()).index),
    ),
  ];
  const { index, alias } = indices.ledger;
  const findings = await Promise.all([
    finding('version', checkVersions(cluster)),
    finding('rights', checkPrivileges(cluster, [index, alias, `${prefix}.*`], prefix)),
    finding('prefix', checkNames(cluster, names, prefix)),
    finding('layout', checkLayout(cluster, indices)),
  ]).finally(() => cluster.close());
  return findings.flat();
}

async function finding(subject: Finding['subject'], checking: Promise<CheckResult | undefined>): Promise<Finding[]> {
  try {
    const result = await checking;
    return result === undefined ? [] : [{ subject, ...result }];
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    // Windrow can work without what is hidden from it here. A privilege that it does need has its own finding.
    const isHidden = error instanceof ReplyError && error.failure !== 'unavailable';
    return [
      { subject, verdict: isHidden ? 'note' : 'FAILED', detail: `${isHidden ? 'Not checked. ' : ''}${error.message}` },
    ];
  }
}

async function checkVersions(cluster: Cluster): Promise<CheckResult> {
  const versions = await nodeVersions(cluster);
  const fault = faultOf(versions);
  return fault
    ? { verdict: 'FAILED', detail: fault }
    : { verdict: 'ok', detail: `the nodes run ${versions.join(' and ')}` };
}

async function checkPrivileges(cluster: Cluster, names: readonly string[], prefix: string): Promise<CheckResult> {
  const needed = `the cluster privilege ${CLUSTER_PRIVILEGES}, and ${INDEX_PRIVILEGES.join(', ')} on ${prefix}*`;
  const body = { cluster: CLUSTER_PRIVILEGES, index: [{ names, privileges: INDEX_PRIVILEGES }] };
  const request = { method: 'POST', path: '/_security/user/_has_privileges', body };
  const reply = await cluster
    .send<{ username: string; cluster: Granted; index: Record<string, Granted> }>('ask for the privileges', request)
    .catch((error: unknown) => {
      if (error instanceof ReplyError && error.status !== 401) return undefined;
      throw error;
    });
  if (reply === undefined) {
    return {
      verdict: 'note',
      detail: `The server does not tell a user's privileges. If it has roles, grant ${needed}.`,
    };
  }
  const lacking = Object.entries({ 'the cluster': reply.cluster, ...reply.index }).flatMap(([name, granted]) => {
    const denied = Object.keys(granted).filter((privilege) => !granted[privilege]);
    return denied.length === 0 ? [] : [`${denied.sort().join(', ')} on ${name}`];
  });
  if (lacking.length === 0) return { verdict: 'ok', detail: `${reply.username} has ${needed}` };
  return { verdict: 'FAILED', detail: `${reply.username} lacks ${lacking.sort().join('; ')}. Grant ${needed}.` };
}

/** Of the templates that match a new index's name, the server applies the one with the highest priority. */
async function checkNames(cluster: Cluster, names: readonly string[], prefix: string): Promise<CheckResult> {
  const { index_templates: templates = [] } = await cluster.send<{ index_templates?: Template[] }>(
    'list the index templates',
    {
      method: 'GET',
      path: '/_index_template',
      querystring: { filter_path: '*.name,*.*.index_patterns,*.*.priority,*.*.data_stream' },
    },
  );
  templates.sort((a, b) => (b.index_template.priority ?? 0) - (a.index_template.priority ?? 0));
  const matches = names.flatMap((index) => {
    const template = templates.find(({ index_template }) =>
      index_template.index_patterns.some((pattern) => matchesPattern(pattern, index)),
    );
    if (template === undefined) return [];
    return { detail: `The index ${index} matches the template ${template.name}`, ...template.index_template };
  });
  const barring = matches.find(({ data_stream }) => data_stream !== undefined);
  if (barring)
    return { verdict: 'FAILED', detail: `${barring.detail}, which allows only data streams. ${PREFIX_REMEDY}` };
  if (prefix === 'logs') {
    const detail = 'Elasticsearch 9 refuses writes to logs.* once its streams are turned on. Another prefix is safer.';
    return { verdict: 'note', detail };
  }
  if (matches.length === 0) return { verdict: 'ok', detail: 'no index template matches its indices' };
  return {
    verdict: 'note',
    detail: `${matches[0]!.detail}. See that it adds no lifecycle policy and no ingest pipeline.`,
  };
}

/** Earlier releases took any refusal of a probe for a missing feature, as under the prefixes `logs` and `metrics`. */
async function checkLayout(cluster: Cluster, indices: Indices): Promise<CheckResult | undefined> {
  const layout = await recordedLayout(new ElasticsearchLedger(cluster, indices), indices);
  if (layout === undefined) return undefined;
  const detail = `this prefix has ${describeLayout(layout)}`;
  if (layout.timeSeries) return { verdict: 'ok', detail };
  return {
    verdict: 'note',
    detail: `${detail}. They stay so. On Elasticsearch, a new prefix would get time_series indices.`,
  };
}

import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { OVERLAYS, podOf, render } from './manifests.fixture.ts';
import { installed } from './tools.fixture.ts';

const COMPONENTS = ['gateway', 'ingest', 'rollup', 'router'];

async function modelOf({ apiVersion, kind }) {
  const library = apiVersion.startsWith('keda.sh/') ? '@kubernetes-models/keda' : 'kubernetes-models';
  return (await import(/* @vite-ignore */ `${library}/${apiVersion}/${kind}`))[kind];
}

describe.skipIf(!installed('kubectl')).each(OVERLAYS)('the overlay %s', (overlay) => {
  let manifests = null;
  beforeAll(() => {
    manifests = render(overlay);
  });
  const templateOf = (component) => manifests.one('Deployment', `windrow-${component}`).spec.template;
  const selected = (labels) =>
    COMPONENTS.filter((component) =>
      Object.entries(labels).every(([key, value]) => templateOf(component).metadata.labels[key] === value),
    );

  test('has only valid objects', async () => {
    for (const object of manifests.objects) {
      const Model = await modelOf(object);
      expect(() => new Model(object).validate(), `${object.kind} ${object.metadata.name}`).not.toThrow();
    }
    const deployment = manifests.one('Deployment', 'windrow-ingest');
    const Deployment = await modelOf(deployment);
    expect(() => new Deployment({ spec: { ...deployment.spec, replicas: 'two' } }).validate()).toThrow(/replicas/);
    expect(manifests.all('Secret')).toEqual([]);
  });

  test.each(COMPONENTS)('restricts %s, and restarts it for no outage of a server', (component) => {
    const { spec } = templateOf(component);
    expect(spec).toMatchObject({
      enableServiceLinks: false,
      automountServiceAccountToken: false,
      securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
    });
    const [container] = spec.containers;
    expect(container).toMatchObject({
      securityContext: {
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ['ALL'] },
      },
      livenessProbe: { httpGet: { path: '/healthz' } },
      resources: { requests: { cpu: expect.anything() }, limits: { memory: expect.anything() } },
    });
    expect(container.startupProbe?.httpGet.path ?? '/healthz').toBe('/healthz');
    const budget = manifests.one('PodDisruptionBudget', `windrow-${component}`);
    expect(selected(budget.spec.selector.matchLabels)).toEqual([component]);

    const pauseSeconds = Number(container.lifecycle?.preStop.exec.command[1] ?? 0);
    const stopSeconds = Number.parseInt(podOf(manifests, component).env.WINDROW_STOP_TIMEOUT ?? '0', 10);
    expect(pauseSeconds + stopSeconds).toBeLessThan(spec.terminationGracePeriodSeconds);
  });

  test('points each Service at its pods', () => {
    const targets = manifests.all('Service').map(({ metadata, spec }) => [metadata.name, selected(spec.selector)]);
    expect(Object.fromEntries(targets)).toEqual({
      windrow: ['router'],
      'windrow-ingest': ['ingest'],
      'windrow-gateway': ['gateway'],
    });
  });

  test('lets pods make the calls that they need, and no others', () => {
    const allows = (component, direction, side, peer, port) =>
      manifests
        .all('NetworkPolicy')
        .filter(({ spec }) => selected(spec.podSelector.matchLabels).includes(component))
        .flatMap(({ spec }) => spec[direction])
        .filter((rule) => rule.ports.some((each) => each.port === port))
        .some(
          (rule) =>
            rule[side]?.some((it) => it.podSelector && selected(it.podSelector.matchLabels).includes(peer)) ?? true,
        );
    const calls = COMPONENTS.flatMap((from) =>
      COMPONENTS.filter(
        (to) => allows(from, 'egress', 'to', to, 9280) && allows(to, 'ingress', 'from', from, 9280),
      ).map((to) => `${from} to ${to}`),
    );
    expect(calls).toEqual(['gateway to rollup', 'router to gateway', 'router to ingest']);

    const { env } = podOf(manifests, 'rollup');
    const reaching = (address) =>
      COMPONENTS.filter((from) => allows(from, 'egress', 'to', null, Number(address.split(':').at(-1))));
    expect(reaching(env.WINDROW_KAFKA)).toEqual(['ingest', 'rollup']);
    expect(reaching(env.WINDROW_ELASTICSEARCH)).toEqual(['gateway', 'rollup']);
  });

  test('runs no more workers than partitions, and leaves the count of pods to any autoscaler', () => {
    const { env, files } = podOf(manifests, 'rollup');
    const partitions = Object.values(parse(files[env.WINDROW_CONFIG]).streams).map((stream) => stream.partitions);
    const workersMax =
      manifests.one('ScaledObject', 'windrow-rollup')?.spec.maxReplicaCount ??
      manifests.one('Deployment', 'windrow-rollup').spec.replicas;
    expect(workersMax).toBeLessThanOrEqual(Math.max(...partitions));
    for (const { spec } of [...manifests.all('ScaledObject'), ...manifests.all('HorizontalPodAutoscaler')]) {
      expect(manifests.one('Deployment', spec.scaleTargetRef.name).spec).not.toHaveProperty('replicas');
    }
  });
});

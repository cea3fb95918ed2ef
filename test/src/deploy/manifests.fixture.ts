import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { ROOT, runTool } from './tools.fixture.ts';

const FOLDER = join(ROOT, 'deploy/k8s');
export const OVERLAYS = readdirSync(join(FOLDER, 'overlays'));

/** An overlay's objects, as Kustomize renders them. No cluster is involved. */
export function render(overlay) {
  // Only a kubectl with Kustomize 4 or later has this flag.
  const isCurrent = runTool('kubectl', 'kustomize', '--help').includes('--load-restrictor');
  const text = isCurrent ? kustomize(FOLDER, overlay) : kustomizeRespelled(overlay);
  const objects = parseAllDocuments(text).map((document) => document.toJS());
  const all = (kind) => objects.filter((object) => object.kind === kind);
  return { objects, all, one: (kind, name) => all(kind).find(({ metadata }) => metadata.name === name) };
}

const kustomize = (folder, overlay) => runTool('kubectl', 'kustomize', join(folder, 'overlays', overlay));

/** The kubectl of Debian 12 has Kustomize 2, which knows two keys only by names that are now deprecated. */
function kustomizeRespelled(overlay) {
  const copy = mkdtempSync(join(tmpdir(), 'windrow-kustomize-'));
  try {
    cpSync(FOLDER, copy, { recursive: true });
    const file = join(copy, 'overlays', overlay, 'kustomization.yaml');
    const { resources, patches = [], ...rest } = parse(readFileSync(file, 'utf8'));
    const respelled = {
      bases: resources.filter((path) => !path.endsWith('.yaml')),
      resources: resources.filter((path) => path.endsWith('.yaml')),
      patchesStrategicMerge: patches.map(({ path }) => path),
    };
    writeFileSync(file, stringify({ ...rest, ...respelled }));
    return kustomize(copy, overlay);
  } finally {
    rmSync(copy, { recursive: true });
  }
}

/** What the kubelet would give a Deployment's container: its variables, and its files by path. */
export function podOf(manifests, component, { secret = {}, podIp = '127.0.0.1' } = {}) {
  const { containers, volumes } = manifests.one('Deployment', `windrow-${component}`).spec.template.spec;
  const [container] = containers;
  const dataOf = ({ name }) => manifests.one('ConfigMap', name).data;
  const env = {};
  for (const { configMapRef } of container.envFrom ?? [])
    Object.assign(env, configMapRef ? dataOf(configMapRef) : secret);
  for (const { name, value, valueFrom } of container.env ?? []) {
    env[name] = valueFrom
      ? { 'status.podIP': podIp }[valueFrom.fieldRef.fieldPath]
      : value.replace(/\$\((\w+)\)/g, (whole, earlier) => env[earlier] ?? whole);
  }
  const files = container.volumeMounts.flatMap(({ name, mountPath }) => {
    const { configMap } = volumes.find((volume) => volume.name === name);
    return Object.entries(configMap ? dataOf(configMap) : {}).map(([file, text]) => [`${mountPath}/${file}`, text]);
  });
  return { container, env, files: Object.fromEntries(files) };
}

/** The example Secret, filled in as an operator would for servers that ask for nothing. */
export function filledSecret() {
  const names = readFileSync(join(FOLDER, 'secret.example.env'), 'utf8').match(/^\w+(?==$)/gm);
  return Object.fromEntries(names.map((name) => [name, name.endsWith('_TOKEN') ? `${name}-of-this-test-only` : '']));
}

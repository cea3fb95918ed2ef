import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../command/windrow.fixture.ts';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'windrow-install-'));
const clone = join(folder, 'clone');
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(WINDROW_|npm_(?!config_(cache|registry)))/.test(name)),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  // Whatever the checkout has built already is not built again.
  TURBO_CACHE_DIR: join(ROOT, '.turbo/cache'),
};
const run = (cwd, command, ...args) =>
  promisify(execFile)(command, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });

const PROGRAM = `
import { expand, type QueryReply, Windrow, WindrowError } from 'windrow';

export async function main(url: string): Promise<unknown> {
  const windrow = new Windrow({ url });
  const sender = windrow.sender<{ '@timestamp': Date; service: string }>('requests');
  await sender.send({ '@timestamp': new Date(), service: 'installed' });
  await sender.close();
  await windrow.waitUntilQueryable('requests');
  const { rows }: QueryReply = await windrow.query('requests', { where: 'service:installed' });
  // @ts-expect-error
  const code = await windrow.query('requests', { limit: 'many' }).catch((error) => error instanceof WindrowError && error.code);
  return [rows, code, typeof expand];
}
`;

let packed: { filename: string; size: number; files: { path: string }[] };
let packLog: string;

beforeAll(async () => {
  // A repository of the files as they are now, whether or not they are committed.
  await run(folder, 'git', 'init', '--quiet', clone);
  await run(ROOT, 'git', `--git-dir=${join(clone, '.git')}`, `--work-tree=${ROOT}`, 'add', '--all');
  await run(
    clone,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=',
    'commit',
    '--quiet',
    '--no-gpg-sign',
    '-m',
    'All',
  );
  await run(clone, 'git', 'checkout', '--quiet', '.');
  const { stdout, stderr } = await run(clone, 'npm', 'pack', '--json');
  [packed] = JSON.parse(stdout);
  packLog = stderr;
}, 600_000);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

test('the tarball is small, and holds only what runs', () => {
  const paths = packed.files.map(({ path }) => path);
  expect(
    paths.filter((path) => !/^cli\/dist\/(bundle\/.*\.(js|cache)|library\/.*\.(d\.ts|js)|ui\/.*)$/.test(path)).sort(),
  ).toEqual([
    'LICENSE',
    'README.md',
    'cli/bin/load-bundle.js',
    'cli/bin/rollup-thread.js',
    'cli/bin/windrow.js',
    'cli/dist/bundle/THIRD-PARTY-NOTICES.txt',
    'cli/dist/row-writer.wasm',
    'cli/dist/scanner.wasm',
    'cli/dist/unpacker.wasm',
    'package.json',
    'windrow.schema.json',
  ]);
  expect(packed.size).toBeLessThan(3.5e6);
  const notices = readFileSync(join(clone, 'cli/dist/bundle/THIRD-PARTY-NOTICES.txt'), 'utf8');
  expect(notices).toMatch(/^fastify [\d.]+ \(MIT\)\n\nMIT License/m);
  expect(notices).toMatch(/^@elastic\/elasticsearch [\d.]+ \(Apache-2.0\)/m);
  expect(notices).not.toMatch(/^(vitest|esbuild) /m);
});

test('a fresh clone installs once, and its lock file names no registry', () => {
  expect(packLog.match(/Installing dependencies/g)).toHaveLength(1);
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  expect(Object.values(packages).filter(({ resolved = '' }) => resolved.includes('://'))).toEqual([]);
});

test.for([
  ['the tarball', () => join(clone, packed.filename)],
  ['a git URL', () => `git+${pathToFileURL(clone)}`],
])('installed from %s, the demo runs and the library has its types', { timeout: 600_000 }, async ([name, source]) => {
  const project = join(folder, name.replaceAll(' ', '-'));
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  await run(project, 'npm', 'install', source());
  const installed = join(project, 'node_modules/windrow');
  const files = readdirSync(installed, { recursive: true }).filter((path) => statSync(join(installed, path)).isFile());
  expect(files.sort()).toEqual(packed.files.map(({ path }) => path).sort());

  const demo = spawn(join(project, 'node_modules/.bin/windrow'), ['demo', '--port', '0'], { cwd: project, env });
  const closed = once(demo, 'close');
  onTestFinished(async () => {
    demo.kill();
    await closed;
  });
  let output = '';
  for (const stream of [demo.stdout, demo.stderr]) stream.on('data', (text) => (output += text));

  // With neither Node's types nor skipLibCheck, the declarations must stand alone.
  writeFileSync(join(project, 'program.ts'), PROGRAM);
  await run(project, join(ROOT, 'node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', 'program.ts');
  await eventually(() => expect(output).toContain('Windrow is running at'));
  const [, url] = /running at (\S+),/.exec(output);
  const script = `import { main } from './program.js'; console.log(JSON.stringify(await main('${url}')))`;
  const { stdout } = await run(project, process.execPath, '--input-type=module', '--eval', script);
  expect(JSON.parse(stdout)).toEqual([[{ count: 1 }], 'bad_query', 'function']);

  const [, link] = /in your browser: (\S+)\n$/m.exec(output);
  const assets = (await (await fetch(link)).text()).match(/\/ui\/[^"]+/g);
  expect(assets.join()).toMatch(/\.js\b/);
  for (const path of assets) expect((await fetch(url + path)).status, path).toBe(200);
});

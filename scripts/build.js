// Installs the dependencies if they are missing or stale, then builds. It runs before any dependency exists.
// It is also npm's `prepare`, which follows `npm install` and `npm ci`, and precedes packing, as for an install from git.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('..', import.meta.url);
const at = (path) => new URL(path, root);
const quiet = process.argv.includes('--quiet');
const isPreparing = process.env.npm_lifecycle_event === 'prepare';
const followsInstall =
  isPreparing && ['install', 'ci'].includes(process.env.npm_command) && existsSync(at('node_modules'));

function run(command, stdio) {
  // npm hands its flags down, and those of `npm pack --dry-run --json` or `npm install -g` are not meant for the build.
  const { npm_config_dry_run, npm_config_global, npm_config_json, ...inherited } = process.env;
  const env = { ...inherited, TURBO_TELEMETRY_DISABLED: '1' };
  const result = spawnSync(command, { cwd: fileURLToPath(root), env, shell: true, stdio });
  if (result.status === 0) return;
  process.stderr.write(`${result.stdout ?? ''}${result.stderr ?? ''}\`${command}\` failed.\n`);
  process.exit(result.status ?? 1);
}

if (followsInstall && !existsSync(at('node_modules/turbo'))) {
  console.error(
    'Windrow was not built, since the dev dependencies were left out. `npm run build` adds them and builds.',
  );
  process.exit(0);
}

const lockHash = () =>
  createHash('sha256')
    .update(readFileSync(at('package-lock.json')))
    .digest('hex');
const stamp = at('node_modules/.windrow-installed');
if (!followsInstall && (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== lockHash())) {
  console.error('Installing dependencies...');
  // Without scripts, or `prepare` would start this file again. Standard output is left to `npm pack`, for its file name.
  run('npm install --include=dev --no-audit --no-fund --ignore-scripts --loglevel=error', ['inherit', 2, 2]);
}
writeFileSync(stamp, lockHash());

// Turbo restores a cached build over what is there, and the chunks of another build must not be packed with it.
if (isPreparing) rmSync(at('cli/dist'), { recursive: true, force: true });
const filter = isPreparing ? ' --filter=@windrow/cli' : '';
run(`npm exec --no -- turbo run build --output-logs=errors-only${filter}`, quiet ? 'pipe' : 'inherit');

// Installs the dependencies if they are missing or stale, then builds. It runs before any dependency exists.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('..', import.meta.url);
const quiet = process.argv.includes('--quiet');

function run(command, stdio) {
  const env = { ...process.env, TURBO_TELEMETRY_DISABLED: '1' };
  const result = spawnSync(command, { cwd: fileURLToPath(root), env, shell: true, stdio });
  if (result.status === 0) return;
  process.stderr.write(`${result.stdout ?? ''}${result.stderr ?? ''}\`${command}\` failed.\n`);
  process.exit(result.status ?? 1);
}

const lockHash = () =>
  createHash('sha256')
    .update(readFileSync(new URL('package-lock.json', root)))
    .digest('hex');
const stamp = new URL('node_modules/.windrow-installed', root);
if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== lockHash()) {
  console.error('Installing dependencies...');
  run('npm install --include=dev --no-audit --no-fund --ignore-scripts --loglevel=error', 'inherit');
  writeFileSync(stamp, lockHash());
}
run('npm exec --no -- turbo run build --output-logs=errors-only', quiet ? 'pipe' : 'inherit');

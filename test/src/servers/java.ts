import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const JDK_FOLDERS = ['/usr/lib/jvm', '/Library/Java/JavaVirtualMachines'];

/** The home of the first Java of at least this version: JAVA_HOME, the one on the PATH, then any that is installed. */
export function findJavaHome(versionMin: number): string | undefined {
  return [process.env.JAVA_HOME, homeOnPath(), ...installedHomes()].find(
    (home) => home && majorVersion(home) >= versionMin,
  );
}

export function requireJavaHome(versionMin: number): string {
  const home = findJavaHome(versionMin);
  if (!home) throw new Error(`Found no Java ${versionMin} or later. Install one, or point JAVA_HOME at it.`);
  return home;
}

function homeOnPath(): string | undefined {
  const { stderr } = spawnSync('java', ['-XshowSettings:properties', '-version'], { encoding: 'utf8' });
  return /java\.home = (.+)/.exec(stderr ?? '')?.[1];
}

function installedHomes(): string[] {
  return JDK_FOLDERS.filter(existsSync).flatMap((folder) =>
    readdirSync(folder).flatMap((name) => [join(folder, name), join(folder, name, 'Contents', 'Home')]),
  );
}

function majorVersion(home: string): number {
  const release = join(home, 'release');
  if (!existsSync(release) || !existsSync(join(home, 'bin', 'java'))) return 0;
  return Number(/^JAVA_VERSION="(\d+)/m.exec(readFileSync(release, 'utf8'))?.[1] ?? 0);
}

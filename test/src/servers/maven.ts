import { execFile, spawnSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cachedFolder } from './cache.ts';

export interface Artifact {
  group: string;
  name: string;
  version: string;
}

const DEPENDENCY_PLUGIN = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1';

export function mavenInstalled(): boolean {
  return spawnSync('mvn', ['--version']).status === 0;
}

export function runMaven(folder: string, args: readonly string[]): Promise<void> {
  const env = { ...process.env, MAVEN_OPTS: `-XX:TieredStopAtLevel=1 ${process.env.MAVEN_OPTS ?? ''}` };
  return new Promise((resolve, reject) => {
    execFile('mvn', ['--batch-mode', '--quiet', ...args], { cwd: folder, env }, (error, stdout) => {
      if (error) reject(new Error(`Maven failed in ${folder}: ${error.message}\n${stdout}`));
      else resolve();
    });
  });
}

/** A folder with the jars of these artifacts and of all that they depend on. */
export function fetchJars(name: string, artifacts: readonly Artifact[]): Promise<string> {
  return cachedFolder(name, async (folder) => {
    await writeFile(join(folder, 'pom.xml'), pomOf(artifacts));
    await runMaven(folder, [`${DEPENDENCY_PLUGIN}:copy-dependencies`, `-DoutputDirectory=${folder}`]);
  });
}

/** The top folder of a zipped distribution. */
export async function fetchDistribution({ group, name, version }: Artifact): Promise<string> {
  const top = `${name}-${version}`;
  const unpacked = await cachedFolder(top, (folder) =>
    runMaven(folder, [
      `${DEPENDENCY_PLUGIN}:unpack`,
      `-Dartifact=${group}:${name}:${version}:zip`,
      `-DoutputDirectory=${folder}`,
      `-DmarkersDirectory=${folder}`,
    ]),
  );
  return join(unpacked, top);
}

function pomOf(artifacts: readonly Artifact[]): string {
  const coordinates = ({ group, name, version }: Artifact): string =>
    `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
  return `<project>
    <modelVersion>4.0.0</modelVersion>
    ${coordinates({ group: 'windrow', name: 'test-server', version: '0' })}
    <dependencies>${artifacts.map((each) => `<dependency>${coordinates(each)}</dependency>`).join('')}</dependencies>
  </project>`;
}

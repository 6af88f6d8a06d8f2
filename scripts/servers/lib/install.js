import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { tryLock } from 'fs-native-extensions';

const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'grafink-servers');

export const run = (command, args, options = {}) =>
  promisify(execFile)(command, args, { timeout: 900_000, maxBuffer: 1 << 26, ...options });

/** Those of the programs that are not on the PATH. */
export const missingPrograms = (...names) => names.filter((name) => spawnSync(name, ['--version']).error);

/** A folder in the user's cache that `fill` has filled once for this `recipe`. Processes that race take turns. */
export async function cached(name, recipe, fill) {
  const folder = join(
    CACHE,
    `${name}-${createHash('sha256').update(JSON.stringify(recipe)).digest('hex').slice(0, 10)}`,
  );
  const marker = join(folder, 'complete');
  mkdirSync(CACHE, { recursive: true });
  const lock = openSync(`${folder}.lock`, 'a+');
  try {
    while (!tryLock(lock)) await sleep(500);
    if (!existsSync(marker)) {
      console.error(`Installing ${name} into ${folder}`);
      rmSync(folder, { recursive: true, force: true });
      mkdirSync(folder);
      await fill(folder);
      writeFileSync(marker, '');
    }
  } finally {
    closeSync(lock);
  }
  return folder;
}

function dependency(coordinates, more = '') {
  const [group, artifact, version] = coordinates.split(':');
  return `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId>${version ? `<version>${version}</version>` : ''}${more}</dependency>`;
}

/** Fetches `group:artifact:version` artifacts with all they need from Maven Central, and returns their class path. */
export async function mavenClassPath(name, artifacts, boms = [], leftOut = []) {
  const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>local</groupId><artifactId>${name}</artifactId><version>1</version>
    <dependencyManagement><dependencies>${boms.map((bom) => dependency(bom, '<type>pom</type><scope>import</scope>')).join('')}</dependencies></dependencyManagement>
    <dependencies>${artifacts.map((artifact) => dependency(artifact)).join('')}</dependencies></project>`;
  const folder = await cached(name, pom + leftOut, async (cwd) => {
    writeFileSync(join(cwd, 'pom.xml'), pom);
    await run(
      'mvn',
      [
        '-q',
        '-B',
        'dependency:copy-dependencies',
        '-DincludeScope=runtime',
        `-DexcludeArtifactIds=${leftOut}`,
        '-DoutputDirectory=lib',
      ],
      { cwd },
    ).catch((error) => {
      throw new Error(`Maven could not fetch ${name}:\n${error.stdout || error.message}`);
    });
  });
  return join(folder, 'lib', '*');
}

/** A Python with these PyPI packages. Returns its `bin` folder. */
export async function pythonWith(name, packages) {
  const folder = await cached(name, packages, async (venv) => {
    await run('python3', ['-m', 'venv', venv]);
    await run(join(venv, 'bin/pip'), ['install', '--quiet', ...packages]);
  });
  return join(folder, 'bin');
}

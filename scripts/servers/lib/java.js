import { writeFileSync } from 'node:fs';

/** JVM flags that open these packages of `java.base`. */
export const addOpens = (...packages) => packages.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`);

/** The serial collector suits a small heap on few cores. */
export const jvmFlags = (megabytes) => [
  `-Xmx${megabytes}m`,
  '-XX:+UseSerialGC',
  '-Djava.net.preferIPv4Stack=true',
];

export function writeProperties(file, settings) {
  writeFileSync(
    file,
    Object.entries(settings)
      .map(([key, value]) => `${key}=${value}\n`)
      .join(''),
  );
  return file;
}

import { isIP } from 'node:net';
import { Refusal } from '../support/errors.js';
import type { TargetError } from './errors.js';

export interface Endpoint {
  /** An IPv6 address has no brackets. */
  readonly host: string;
  readonly port: number;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Reads entries of the form `host` or `host:port`, each of which may be a comma-separated list. `at` is their key. */
export function parseEndpoints(entries: readonly string[], defaultPort: number, at: string): Endpoint[] {
  return entries
    .flatMap((entry) => entry.split(','))
    .map((entry) => {
      const [, bracketed, plain, port = defaultPort] =
        /^(?:\[(.+)\]|([\w.-]+))(?::(\d+))?$/.exec(entry.trim()) ?? [];
      const host = plain ?? [bracketed ?? entry.trim()].find(isIP);
      // The text is not quoted back, since it may hold a login.
      if (host === undefined || Number(port) < 1 || Number(port) > 65_535)
        throw new Refusal(`${at}: write each server as host or host:port.`);
      return { host, port: Number(port) };
    });
}

/** Bounds a wait. The work itself goes on, so `onLate` should close whatever it runs on; it returns the error to reject with. */
export async function within<T>(seconds: number, work: Promise<T>, onLate: () => TargetError): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>(
    (_, reject) => (timer = setTimeout(() => reject(onLate()), seconds * 1000)),
  );
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}

import { isIP } from 'node:net';
import { Refusal } from '../support/errors.js';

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

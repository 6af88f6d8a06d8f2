import { readFileSync } from 'node:fs';
import type { TlsSettings } from '../config/fields.js';
import { messageOf, Refusal } from '../support/errors.js';

export type TlsFiles = Partial<Record<'ca' | 'cert' | 'key', Buffer>>;

/** The files of a `tls` block, as `tls.connect` takes them; undefined where TLS is off. `at` is the block's key. */
export function readTlsFiles(settings: TlsSettings, at: string): TlsFiles | undefined {
  const named = (['ca', 'cert', 'key'] as const).flatMap((name) =>
    settings[name] === undefined ? [] : [[name, settings[name]] as const],
  );
  if (!settings.enabled && named.length > 0)
    throw new Refusal(`${at} names files, but ${at}.enabled is not true.`);
  const read = ([name, path]: (typeof named)[number]): [string, Buffer] => {
    try {
      return [name, readFileSync(path)];
    } catch (error) {
      throw new Refusal(`${at}.${name}: ${messageOf(error)}`);
    }
  };
  return settings.enabled ? Object.fromEntries(named.map(read)) : undefined;
}

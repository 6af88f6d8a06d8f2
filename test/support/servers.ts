import { join } from 'node:path';
import { missingPrograms, run } from '../../scripts/servers/lib/install.js';
import { folderWith } from './folders.js';

/** Like `describe`, but skipped by name where a program is missing. In CI that is a failure. */
export function describeWithPrograms(title, programs, body) {
  const missing = missingPrograms(...programs).join(' and ');
  if (missing === '') return describe(title, body);
  if (!process.env.CI) return describe.skip(`${title} (skipped: ${missing} not found)`, body);
  return describe(title, () =>
    it(`needs ${missing}`, () =>
      Promise.reject(new Error(`${missing} not found, and CI may not skip these tests.`))),
  );
}

/** The paths of a new self-signed certificate for 127.0.0.1 and localhost, and of its key. Needs `openssl`. */
export async function certificate() {
  const folder = folderWith();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  await run('openssl', [
    'req',
    '-x509',
    '-newkey',
    'rsa:2048',
    '-nodes',
    '-days',
    '2',
    '-subj',
    '/CN=localhost',
    '-addext',
    'subjectAltName=IP:127.0.0.1,DNS:localhost',
    '-keyout',
    key,
    '-out',
    cert,
  ]);
  return { cert, key };
}

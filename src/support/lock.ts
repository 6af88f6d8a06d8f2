import { closeSync, openSync } from 'node:fs';
import { tryLock } from 'fs-native-extensions';

/**
 * Takes the kernel's lock on a file, which is created if need be, and returns its release; undefined if
 * another holds it. The kernel drops a dead process's lock at once, so there is no stale lock to wait out.
 */
export function tryLockFile(path: string): (() => void) | undefined {
  const descriptor = openSync(path, 'a+');
  if (tryLock(descriptor)) return () => closeSync(descriptor);
  closeSync(descriptor);
  return undefined;
}

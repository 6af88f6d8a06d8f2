import { codeOf, messageOf } from './errors.js';

export const FREE_DISK_SPACE = 'Free disk space, and run the same command again.';

/** Node gives a code. The native libraries give only the system's words. */
export function isDiskFull(error: unknown): boolean {
  return (
    ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(String(codeOf(error))) ||
    /No space left|quota exceeded|File too large/i.test(messageOf(error))
  );
}

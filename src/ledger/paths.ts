import { join, relative } from 'node:path';
import { isUri } from '../support/text.js';

/** A table's path as a record keeps it: below the ledger's folder, or a whole URI. */
export const recordedPath = (folder: string, path: string): string =>
  isUri(path) ? path : relative(folder, path);

export const wholePath = (folder: string, recorded: string): string =>
  isUri(recorded) ? recorded : join(folder, recorded);

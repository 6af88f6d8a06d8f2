// The folder of an offline load has the importer's entry file, and the rows in a folder that is named by their stamp.
// So an entry file never leads to the rows of another load, even in a copy that was cut short.
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { entriesOf } from '../../support/durable.js';
import { codeOf, messageOf, Refusal } from '../../support/errors.js';
import type { Importer } from '../../targets/contract/importer.js';
import { isStamp } from './stamp.js';

/** Makes the folder. Refuses one in which the entry file is someone else's. */
export async function checkFolder(folder: string, { entryFile }: Importer): Promise<void> {
  try {
    await mkdir(folder, { recursive: true });
  } catch (error) {
    const reason = codeOf(error) === 'EEXIST' ? 'it is a file.' : messageOf(error);
    throw new Refusal(`--offline: cannot write to the folder ${folder}: ${reason}`);
  }
  const entries = await entriesOf(folder);
  if (entries.includes(entryFile) && !entries.some(isStamp))
    throw new Refusal(
      `--offline: ${folder} holds ${entryFile}, which no offline load wrote. Choose another folder.`,
    );
}

/** Removes the files of earlier offline loads, and nothing else: the importer may have left a database there. */
export async function clearFolder(folder: string, { entryFile }: Importer, stamp: string): Promise<void> {
  await rm(join(folder, entryFile), { force: true });
  for (const name of (await entriesOf(folder)).filter(isStamp))
    await rm(join(folder, name), { recursive: true });
  await mkdir(join(folder, stamp));
}

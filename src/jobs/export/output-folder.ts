import { mkdir, mkdtemp, open, readdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { entriesOf } from '../../support/durable.js';
import { codeOf, messageOf, Refusal } from '../../support/errors.js';
import { isUri } from '../../support/text.js';
import { SIGNATURE, SIGNED_FILES } from './formats.js';

/** What an export puts at the top of its folder. */
const OWN_ENTRY = /^(vertices|edges|part-\d+\.(csv|jsonl|parquet))$/;
const OWN_FILE = /(^|[\\/])part-\d+\.(csv|jsonl|parquet)$/;

const SIGNATURE_WITHIN = 128;

async function isSigned(path: string): Promise<boolean> {
  const file = await open(path);
  try {
    if (!(await file.stat()).isFile()) return false;
    return (await file.read(Buffer.alloc(SIGNATURE_WITHIN))).buffer.includes(SIGNATURE);
  } finally {
    await file.close();
  }
}

const inTheWay = (folder: string, name: string): Refusal =>
  new Refusal(`--out: ${folder} holds ${name}, which is no part of an export. Choose another folder.`);

async function earlierExport(folder: string, format: string): Promise<string[]> {
  const all = await entriesOf(folder);
  const entries = all.filter((name) => OWN_ENTRY.test(name));
  for (const entry of entries.filter((name) => !OWN_FILE.test(name))) {
    const inside = await readdir(join(folder, entry), { recursive: true, withFileTypes: true });
    const foreign = inside.find((item) => !item.isDirectory() && !OWN_FILE.test(item.name));
    if (foreign) throw inTheWay(join(folder, entry), foreign.name);
  }
  for (const [owner, name] of Object.entries(SIGNED_FILES).filter(([, file]) => all.includes(file))) {
    if (await isSigned(join(folder, name))) entries.push(name);
    else if (owner === format) throw inTheWay(folder, name);
  }
  return entries;
}

/** The absolute path of the folder that `flag` names. An address would become a local folder of that name, so it is refused. */
export function outputFolder(out: string, flag = '--out'): string {
  if (isUri(out)) throw new Refusal(`${flag} must be a folder of this machine. Copy the files from there.`);
  return resolve(out);
}

/** Lets `write` fill a new folder, whose content then takes the place of an earlier export. Other files stay. */
export async function replacingExport<T>(
  folder: string,
  format: string,
  write: (draft: string) => Promise<T>,
): Promise<T> {
  let draft: string;
  let earlier: string[];
  try {
    earlier = await earlierExport(folder, format);
    await mkdir(folder, { recursive: true });
    draft = await mkdtemp(join(folder, '.export-'));
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    const reason = codeOf(error) === 'EEXIST' ? 'it is a file, and an export is a folder.' : messageOf(error);
    throw new Refusal(`--out: cannot write to ${folder}: ${reason}`);
  }
  try {
    const result = await write(draft);
    for (const entry of earlier) await rm(join(folder, entry), { recursive: true });
    for (const entry of await entriesOf(draft)) await rename(join(draft, entry), join(folder, entry));
    return result;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

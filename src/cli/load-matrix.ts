import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { readMatrix } from '../io/index.js';
import type { DType } from '../matrix/dtype.js';
import { messageOf } from '../matrix/errors.js';
import type { Matrix } from '../matrix/matrix.js';

const FILE_FAULTS: Record<string, string | undefined> = {
  ENOENT: 'there is no such file.',
  EISDIR: 'it is a folder.',
  EACCES: 'permission denied.',
};

/** `npm start` moves to the package's folder, and keeps the one where it was typed in INIT_CWD. */
function usersFolder(): string {
  const { npm_package_name: scriptOwner, INIT_CWD } = process.env;
  return (scriptOwner === 'webgpu-linalg' && INIT_CWD) || process.cwd();
}

export async function loadMatrix(file: string, dtype: DType): Promise<Matrix> {
  const path = resolve(usersFolder(), file);
  try {
    return await readMatrix(await readFile(path), { dtype });
  } catch (cause) {
    const why = FILE_FAULTS[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
    throw new Error(`Cannot read ${path}: ${why}`, { cause });
  }
}

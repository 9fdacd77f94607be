import { messageOf } from '../matrix/errors.js';

const FILE_FAULTS: Record<string, string | undefined> = {
  ENOENT: 'there is no such file.',
  ENOTDIR: 'a part of its path is not a folder.',
  EISDIR: 'it is a folder.',
  EACCES: 'permission denied.',
  EROFS: 'the file system is read-only.',
  ENOSPC: 'the disk is full.',
};

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}

export function fileFault(verb: 'read' | 'write', name: string, cause: unknown): Error {
  return new Error(`Cannot ${verb} ${name}: ${FILE_FAULTS[codeOf(cause)] ?? messageOf(cause)}`, { cause });
}

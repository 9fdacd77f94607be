/** NumPy's .npz: a zip archive with an .npy file for each array. */
import type { Dense } from '../../matrix/dtype.js';
import { ParseError } from '../../matrix/errors.js';
import type { Selection } from '../columns.js';
import { quote } from '../line-reader.js';
import { readNpy } from '../npy/read.js';
import type { ReadMatrixOptions } from '../options.js';
import { chooseVariable, withVariables } from '../variables.js';
import { type Member, listMembers, unpackMember } from './zip.js';

/** macOS adds a hidden twin of each file that it zips. */
const ARRAY_PATH = /^(?!__MACOSX\/)(.*)\.npy$/s;
const WORKBOOK_PATH = /^(?:xl\/|content\.xml$|Index\/Document\.iwa$)/;
/** scipy.sparse.save_npz writes these, and the indices that the format calls for. */
const SPARSE_PARTS = ['format', 'shape', 'data'];
const SPARSE_INDICES = ['indptr', 'row', 'coords', 'offsets'];

function notAnNpz(members: readonly Member[]): ParseError {
  if (members.length === 0)
    return new ParseError('The file is an empty zip archive, or an .npz with no arrays.');
  return new ParseError(
    members.some(({ path }) => WORKBOOK_PATH.test(path))
      ? 'The file is a workbook, such as an .xlsx, which is a zip archive. Save the sheet as CSV.'
      : `The file is a zip archive with no .npy arrays in it; it begins with ${quote(members[0].path)}. Unpack it first.`,
  );
}

export async function readNpz(
  bytes: Uint8Array,
  { format, dtype, variable, maxUnpackedBytes }: ReadMatrixOptions,
  selection: Selection | undefined,
): Promise<Dense> {
  const members = listMembers(bytes);
  const arrays = members.flatMap((member) => {
    const name = ARRAY_PATH.exec(member.path)?.[1];
    return name === undefined ? [] : { name, member };
  });
  if (arrays.length === 0) throw notAnNpz(members);
  if (format && format !== 'npy') {
    throw new ParseError(`The file is a NumPy .npz file, but the format given is '${format}'.`);
  }
  const has = (part: string): boolean => arrays.some(({ name }) => name === part);
  if (variable === undefined && SPARSE_PARTS.every(has) && SPARSE_INDICES.some(has)) {
    throw new ParseError(
      'The file holds the parts of a SciPy sparse matrix. Save it with scipy.io.mmwrite, or its toarray() with numpy.save.',
    );
  }
  const { name, member } = chooseVariable(arrays, variable);
  const content = await unpackMember(bytes, member, maxUnpackedBytes);
  try {
    return readNpy(content, dtype, selection);
  } catch (fault) {
    if (!(fault instanceof ParseError) || fault.columns) throw fault;
    const message = fault.message.replace(/(?<=[Tt]he )(?:\.npy )?file/, () => `array ${quote(name)}`);
    throw arrays.length > 1 ? withVariables(new ParseError(message), arrays) : new ParseError(message);
  }
}

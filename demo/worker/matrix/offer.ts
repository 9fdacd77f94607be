/** What there is to choose from in a file. `readMatrix` lists that when it refuses one. */
import { type Matrix, ParseError } from 'webgpu-linalg';
import { type ReadMatrixOptions, readMatrix } from 'webgpu-linalg/io';
import type { Offer } from './types.js';

/** More are too many to tick. */
const MOST_COLUMNS = 256;
/** Listing the columns reads the file again. */
const MOST_ENTRIES = 2 ** 22;
const NO_SUCH_COLUMN = Number.MAX_SAFE_INTEGER;

/** `reading` is what these options gave. */
export async function offerOf(
  content: Blob | string,
  options: ReadMatrixOptions,
  reading: Matrix | ParseError,
): Promise<Offer> {
  const refusalWith = (changes: ReadMatrixOptions): Promise<ParseError | undefined> =>
    readMatrix(content, { ...options, ...changes }).then(
      () => undefined,
      (error: unknown) => (error instanceof ParseError ? error : undefined),
    );
  const refusal = reading instanceof ParseError ? reading : undefined;
  const mayChoose =
    reading instanceof ParseError
      ? options.columns !== undefined
      : reading.cols <= MOST_COLUMNS && reading.rows * reading.cols <= MOST_ENTRIES;
  const columns =
    refusal?.columns ?? (mayChoose ? (await refusalWith({ columns: [NO_SUCH_COLUMN] }))?.columns : undefined);
  const { variables } =
    (options.variable === undefined ? refusal : await refusalWith({ variable: undefined })) ?? {};
  return { columns: columns && columns.length <= MOST_COLUMNS ? columns : [], variables: variables ?? [] };
}

/**
 * What the shaders of an f64 product would answer, worked out on the CPU, which is far quicker than
 * a software adapter. It follows their rule for doubtful entries, since those cost the host time.
 */
import type { Context } from 'webgpu-linalg';
import type { Product } from '../../src/backends/cpu/delegating.js';
import { storedEntries, storedShape } from '../../src/backends/cpu/pieces.js';
import type { Answer } from '../../src/backends/exact/queue.js';
import { type View, transpose } from '../../src/backends/view.js';
import { norm, transposed } from '../problems/arithmetic.js';

export type Recorded = Omit<Answer, 'release'>;

/** As in shaders/exact/: the error that an entry may have, over |A|·|B|, and the test that allows for rounding. */
const ALLOWED_ERROR = 2 ** -51;
const MOST_SIZE_RATIO = 1.95 / 1.008 ** 2;

/** The rows of an operand, with its padding. */
interface Lines {
  count: number;
  depth: number;
  exponents: Float64Array;
  entries: Float64Array;
  /** In units of each line's power of two. */
  sizes: Float32Array;
  sizesWithErrors: Float32Array;
}

function linesOf(view: View, bits: number): Lines {
  const [storedRows, storedCols] = storedShape(view);
  const { entries: heap, start, stride } = storedEntries(view);
  const stored = new Float64Array(storedRows * storedCols);
  for (let i = 0, at = start; i < storedRows; i++, at += stride)
    stored.set(heap.subarray(at, at + storedCols), i * storedCols);
  const [count, depth] = view.transposed ? [storedCols, storedRows] : [storedRows, storedCols];
  const entries = view.transposed ? transposed(stored, storedRows) : stored;

  const exponents = new Float64Array(count);
  const [sizes, sizesWithErrors] = [new Float32Array(entries.length), new Float32Array(entries.length)];
  const unit = 2 ** -bits;
  for (let i = 0; i < count; i++) {
    const length = norm(entries.subarray(i * depth, (i + 1) * depth));
    exponents[i] = Math.floor(Math.log2(1.001 * length || 2 ** -1022)) + 1;
    const scale = 2 ** -exponents[i];
    for (let at = i * depth; at < (i + 1) * depth; at++) {
      const size = Math.abs(entries[at]) * scale;
      sizes[at] = size;
      sizesWithErrors[at] = size + Math.abs(size - unit * Math.round(size / unit)) / ALLOWED_ERROR;
    }
  }
  return { count, depth, exponents, entries, sizes, sizesWithErrors };
}

export async function answerOnCpu(cpu: Context, bits: number, { A, B }: Product): Promise<Recorded> {
  const [left, right] = [linesOf(A, bits), linesOf(transpose(B), bits)];
  const product = async (
    plane: 'entries' | 'sizes' | 'sizesWithErrors',
  ): Promise<Float32Array | Float64Array> => {
    const { data } = await cpu.matmul(
      { rows: left.count, cols: left.depth, data: left[plane] },
      { rows: right.depth, cols: right.count, data: right[plane], layout: 'column-major' },
      { backend: 'cpu' },
    );
    return data;
  };
  const entries = (await product('entries')) as Float64Array;
  const [sizes, sizesWithErrors] = [await product('sizes'), await product('sizesWithErrors')];
  let doubts = 0;
  for (let at = 0; at < entries.length; at++) {
    if (sizesWithErrors[at] <= MOST_SIZE_RATIO * sizes[at]) continue;
    entries[at] = NaN;
    doubts++;
  }
  return { entries, doubts, rowExponents: left.exponents, colExponents: right.exponents };
}

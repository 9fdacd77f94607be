/** Complex matrices as two real planes, so that all their O(n³) work is real GEMM. */
import { type DType, type Dense, FLOAT, type FloatArray, isComplex, zeros } from '../matrix/dtype.js';
import type { Backend, Kernels, Pacer, Pivoting, RowWriter, Triangle, Update } from './kernels.js';
import { forEachRow } from './rows.js';
import { type View, planesOf, whole } from './view.js';

function takePart(target: FloatArray, offset: number, row: Float64Array, part: number): void {
  for (let e = part; e < row.length; e += 2) target[offset++] = row[e];
}

function interleave(target: FloatArray, re: FloatArray, im: FloatArray, start: number, count: number): void {
  for (let e = start; e < start + count; e++) {
    target[2 * e] = re[e];
    target[2 * e + 1] = im[e];
  }
}

function paired(make: (part: number) => View): View {
  return whole(make(0).store, make(1).store);
}

class ComplexKernels implements Kernels {
  readonly capabilities: Kernels['capabilities'];
  readonly dtype: DType;
  readonly blocking: Kernels['blocking'];
  readonly pacer: Pacer;
  readonly counts: Kernels['counts'];
  readonly raw: Kernels['raw'];

  constructor(readonly real: Kernels) {
    this.capabilities = real.capabilities;
    this.dtype = FLOAT[real.dtype].complex;
    this.blocking = real.blocking;
    this.pacer = real.pacer;
    this.counts = real.counts;
    this.raw = real.raw;
  }

  allocate(rows: number, cols: number, willBeSet?: boolean): View {
    return paired(() => this.real.allocate(rows, cols, willBeSet));
  }

  upload(rows: number, cols: number, writeRow: RowWriter): View {
    const row = new Float64Array(2 * cols);
    return paired((part) =>
      this.real.upload(rows, cols, (i, target, offset) => {
        writeRow(i, row, 0);
        takePart(target, offset, row, part);
      }),
    );
  }

  release(...views: View[]): void {
    this.real.release(...views);
  }

  async read(...views: View[]): Promise<Dense[]> {
    const planes = await this.real.read(...views.flatMap(planesOf));
    const results: Dense[] = [];
    for (const { imaginary, rows, cols } of views) {
      const [re, im] = planes.splice(0, imaginary ? 2 : 1);
      const result = imaginary ? zeros(rows, cols, this.dtype) : re;
      if (imaginary)
        await forEachRow(this.pacer, re, (i) => interleave(result.data, re.data, im.data, i * cols, cols));
      results.push(result);
    }
    return results;
  }

  close(kept: readonly View[]): void {
    this.real.close(kept);
  }

  copy(target: View, source: View): void {
    const targets = planesOf(target);
    planesOf(source).forEach((plane, part) => this.real.copy(targets[part], plane));
    if (source.transposed && source.imaginary) this.real.negate(targets[1]);
  }

  gatherTransposed(target: View, source: View, order: View): void {
    const targets = planesOf(target);
    planesOf(source).forEach((plane, part) => this.real.gatherTransposed(targets[part], plane, order));
    this.real.negate(targets[1]);
  }

  scale(A: View, rowFactors: View, colFactors: View): void {
    for (const plane of planesOf(A)) this.real.scale(plane, rowFactors, colFactors);
  }

  negate(A: View): void {
    for (const plane of planesOf(A)) this.real.negate(plane);
  }

  setUnitDiagonal(A: View): void {
    this.real.setUnitDiagonal(planesOf(A)[0]);
  }

  gemm(C: View, update: Update, A: View, B: View): void {
    const [c, a, b] = [C, A, B].map(planesOf);
    // Conjugation is a sign on the imaginary plane.
    const [aSign, bSign] = [A, B].map(({ transposed }) => (transposed ? -1 : 1));
    const sum = (target: View, ...terms: [sign: number, left: View, right: View][]): void => {
      // 'set' takes no sign, so a positive term goes first; if there is none, the sum is negated afterwards.
      terms.sort(([x], [y]) => y - x);
      const flip = update === 'set' ? terms[0][0] : update === 'add' ? 1 : -1;
      terms.forEach(([sign, left, right], index) =>
        this.real.gemm(
          target,
          update === 'set' && index === 0 ? 'set' : sign === flip ? 'add' : 'subtract',
          left,
          right,
        ),
      );
      if (update === 'set' && flip < 0) this.real.negate(target);
    };
    sum(c[0], [1, a[0], b[0]], [-aSign * bSign, a[1], b[1]]);
    sum(c[1], [bSign, a[0], b[1]], [aSign, a[1], b[0]]);
  }

  summarize(A: View): View {
    return paired((part) => this.real.summarize(planesOf(A)[part]));
  }

  solveTriangularLeaf(T: View, triangle: Triangle, B: View): void {
    this.real.solveTriangularLeaf(T, triangle, B);
  }

  takesAsLeaf(T: View, B: View): boolean {
    return this.real.takesAsLeaf?.(T, B) ?? false;
  }

  factorLuPanel(A: View, start: number, width: number, pivoting: Pivoting): void {
    this.real.factorLuPanel(A, start, width, pivoting);
  }

  factorCholeskyLeaf(A: View): void {
    this.real.factorCholeskyLeaf(A);
  }

  factorQrPanel(A: View, V: View): void {
    this.real.factorQrPanel(A, V);
  }
}

/** Starts a job. A back end that lacks the type's precision gives kernels of the one that it has. */
export function openKernels(backend: Backend, dtype: DType, pacer: Pacer): Kernels {
  const real = backend.open(FLOAT[dtype].real, pacer);
  return isComplex({ dtype }) ? new ComplexKernels(real) : real;
}

/** Exchanging neighbouring diagonal blocks of a Schur form (Bai and Demmel; LAPACK's laexc). */
import { minus } from '../../matrix/complex.js';
import { Planar } from './planar.js';
import { Reflector } from './reflector.js';
import type { Similarity } from './similarity.js';

const EPSILON = 2 ** -52;

/** Swaps the 1 × 1 blocks at i and i + 1, which always succeeds. */
export function swapValues(form: Similarity, i: number): void {
  const { T } = form;
  const [first, second] = [T.get(i, i), T.get(i + 1, i + 1)];
  form.reflect(form.reflector.pointAlong([T.get(i, i + 1), minus(second, first)]), i, i, i + 2);
  T.set(i, i, second);
  T.set(i + 1, i + 1, first);
  T.clear(i + 1, i);
}

/** Solves the system in the first rows of M, whose entries are near 1 at most. The next column is b, and becomes x. */
function solveSmall({ re: M, stride }: Planar, n: number): void {
  for (let j = 0; j < n; j++) {
    let best = j;
    for (let i = j + 1; i < n; i++)
      if (Math.abs(M[i * stride + j]) > Math.abs(M[best * stride + j])) best = i;
    for (let c = j; c <= n; c++) {
      const entry = M[best * stride + c];
      M[best * stride + c] = M[j * stride + c];
      M[j * stride + c] = entry;
    }
    if (Math.abs(M[j * stride + j]) < EPSILON) M[j * stride + j] = EPSILON;
    for (let i = j + 1; i < n; i++) {
      const weight = M[i * stride + j] / M[j * stride + j];
      for (let c = j + 1; c <= n; c++) M[i * stride + c] -= weight * M[j * stride + c];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let c = i + 1; c < n; c++) M[i * stride + n] -= M[i * stride + c] * M[c * stride + n];
    M[i * stride + n] /= M[i * stride + i];
  }
}

/** Swaps blocks of order 1 or 2, with working memory of its own. */
export class Swapper {
  /** The two blocks [[A, C], [0, B]], scaled, on which a swap is tried first. */
  private readonly trial = Planar.zeros(4, 4, false);
  private readonly system = Planar.zeros(4, 5, false);
  private readonly basis = Planar.zeros(4, 2, false);
  private readonly reflectors = [new Reflector(3), new Reflector(3)];

  constructor(private readonly form: Similarity) {}

  /** Swaps the block of order p at i with the next, of order q. Does nothing, and returns false, if that is unstable. */
  swap(i: number, p: number, q: number): boolean {
    const { form, trial, basis, reflectors } = this;
    const n = p + q;
    if (n === 2) {
      swapValues(form, i);
      return true;
    }
    this.loadTrial(i, n);
    this.findBasis(p, q);
    for (let j = 0; j < q; j++) {
      const reflector = reflectors[j].eliminate(basis, j, j, p + 1);
      reflector.reflectRows(basis, j, j + 1, q);
      reflector.reflectRows(trial, j, 0, n);
      reflector.reflectColumns(trial, j, 0, n);
    }
    for (let r = q; r < n; r++)
      for (let c = 0; c < q; c++) if (!(trial.size(r, c) <= 10 * EPSILON)) return false;
    for (let j = 0; j < q; j++) form.reflect(reflectors[j], i + j, i, i + n);
    for (let r = q; r < n; r++) for (let c = 0; c < q; c++) form.T.clear(i + r, i + c);
    return true;
  }

  private loadTrial(i: number, n: number): void {
    const { trial } = this;
    trial.re.fill(0);
    trial.copy(0, 0, this.form.T, i, i, n, n);
    let largest = 2 ** -1000;
    for (let r = 0; r < n; r++) largest = Math.max(largest, trial.largestInRow(r));
    for (let r = 0; r < n; r++) trial.scaleRow(r, 1 / largest);
  }

  /** The columns of [−X; I], where A·X − X·B = C, span the invariant subspace of B's eigenvalues. */
  private findBasis(p: number, q: number): void {
    const { system, basis } = this;
    const { re: D, stride } = this.trial;
    system.re.fill(0);
    for (let r = 0; r < p; r++) {
      for (let c = 0; c < q; c++) {
        const equation = (r * q + c) * system.stride;
        for (let e = 0; e < p; e++) system.re[equation + e * q + c] += D[r * stride + e];
        for (let e = 0; e < q; e++) system.re[equation + r * q + e] -= D[(p + e) * stride + p + c];
        system.re[equation + p * q] = D[r * stride + p + c];
      }
    }
    solveSmall(system, p * q);
    for (let r = 0; r < p + q; r++) {
      for (let c = 0; c < q; c++)
        basis.re[r * basis.stride + c] =
          r < p ? -system.re[(r * q + c) * system.stride + p * q] : +(r - p === c);
    }
  }
}

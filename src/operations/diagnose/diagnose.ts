import {
  type Conditioning,
  rectangularConditioning,
  squareConditioning,
} from '../../algorithms/diagnosis/conditioning.js';
import { findVariables } from '../../algorithms/diagnosis/correlation.js';
import {
  type Relation,
  emptyRelations,
  rowRelations,
  unscaled,
} from '../../algorithms/diagnosis/dependencies.js';
import { findRank } from '../../algorithms/diagnosis/rank.js';
import { zeroLines } from '../../algorithms/diagnosis/units.js';
import { columnCutoff } from '../../algorithms/qr/rank-rule.js';
import { equilibrate } from '../../algorithms/scaling/equilibrate.js';
import { invert, unscaleInverse } from '../../algorithms/systems/inverse.js';
import { isSingular } from '../../algorithms/systems/system.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import { findNonFinite } from '../../matrix/dense.js';
import { type DType, type Dense, entriesOf, isComplex } from '../../matrix/dtype.js';
import { ArgumentError, ShapeError, describeValue } from '../../matrix/errors.js';
import type { MatrixLike } from '../../matrix/input.js';
import { checkCount } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { begin, schedule } from '../common/call.js';
import { type Footprint, toDecompose } from '../common/memory.js';
import { readMatrix } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { noteSystem } from '../common/result.js';
import { factoring, luFlops, workload } from '../common/workload.js';
import { summarize } from './summary.js';
import type { DiagnoseOptions, Diagnosis } from './types.js';

const MIN_CORRELATION = 0.95;
const MAX_LISTED = 100;

const UNBOUNDED: Conditioning = { condition: Infinity, scaledCondition: Infinity };
const PERFECT: Conditioning = { condition: 1, scaledCondition: 1 };

/** What `inverse` makes of a square matrix. */
interface Verdict {
  readonly isInvertible: boolean;
  readonly conditioning: Conditioning;
  /** If it is singular, the row exponents under which it was judged. */
  readonly singularUnder?: Int32Array;
}

async function judgeSquare(job: Job, A: Dense): Promise<Verdict> {
  const k = job.kernels;
  if (A.rows === 0) return { isInvertible: true, conditioning: PERFECT };
  const inversion = await invert(k, await equilibrate(k.pacer, A));
  k.release(...inversion.factors.views);
  noteSystem(job, inversion);
  const { computedInverse: X, matrix } = inversion;
  if (!X || isSingular(inversion))
    return { isInvertible: false, conditioning: UNBOUNDED, singularUnder: matrix.scaling.rows };
  const conditioning = await squareConditioning(k, inversion, X);
  return { isInvertible: findNonFinite((await unscaleInverse(k, inversion, X)).data) < 0, conditioning };
}

async function examine(job: Job, A: Dense, options: DiagnoseOptions): Promise<Diagnosis<Scalar>> {
  const k = job.kernels;
  const { rows, cols, dtype } = A;
  const { rtol = 0, minCorrelation = MIN_CORRELATION, maxListed = MAX_LISTED } = options;
  const zeros = await zeroLines(k.pacer, A);
  const verdict = rows === cols ? await judgeSquare(job, A) : undefined;

  const cutoff = Math.max(rtol, columnCutoff(A));
  const most = Math.min(rows - zeros.rows.length, cols - zeros.cols.length);
  const isSettled = entriesOf(A) === 0 || (verdict && !verdict.singularUnder && rtol === 0);
  const search = { cutoff, limit: maxListed, most, singularUnder: verdict?.singularUnder };
  const found = isSettled ? undefined : await findRank(k, A, search);
  const rank = found?.basis.rank ?? most;
  const isFullRank = rank === Math.min(rows, cols);
  const ofColumns = found
    ? unscaled(found.relations, found.basis.scaling.cols)
    : emptyRelations(cols - rank, maxListed);
  const ofRows = found && rows <= cols ? await rowRelations(k, found.basis, cutoff, maxListed) : [];
  const conditioning =
    verdict?.conditioning ??
    (!isFullRank ? UNBOUNDED : rank === 0 ? PERFECT : await rectangularConditioning(k, A));
  const { constants, pairs, pairCount } = await findVariables(k, A, minCorrelation, maxListed);

  const termsOf = ({ on, coefficients }: Relation): { on: number[]; coefficients: Scalar[] } => ({
    on,
    coefficients: isComplex(A) ? coefficients : coefficients.map(({ re }) => re),
  });
  const findings = {
    rows,
    cols,
    dtype,
    rank,
    isFullRank,
    isInvertible: verdict?.isInvertible ?? false,
    ...conditioning,
    zeroColumns: zeros.cols,
    zeroRows: zeros.rows,
    constantColumns: constants,
    correlatedPairs: pairs,
    correlatedPairCount: pairCount,
    dependencies: ofColumns.map((relation) => ({ column: relation.index, ...termsOf(relation) })),
    rowDependencies: ofRows.map((relation) => ({ row: relation.index, ...termsOf(relation) })),
  };
  return { ...findings, summary: summarize(findings, options) };
}

function checkFraction(name: string, value: number | undefined): void {
  if (value === undefined || (typeof value === 'number' && value >= 0 && value <= 1)) return;
  throw new ArgumentError(`${name} must be a number from 0 to 1, but is ${describeValue(value)}.`);
}

function copyOfNames(names: unknown, cols: number): string[] | undefined {
  if (names === undefined) return undefined;
  if (!Array.isArray(names))
    throw new ArgumentError(`columnNames must be an array of strings, but is ${describeValue(names)}.`);
  if (names.length !== cols)
    throw new ShapeError(`The matrix has ${cols} columns, but columnNames has ${names.length} names.`);
  return Array.from(names, (name: unknown, j) => {
    if (typeof name === 'string') return name;
    throw new ArgumentError(`columnNames[${j}] must be a string, but is ${describeValue(name)}.`);
  });
}

const footprint: Footprint = (m, n, p) => toDecompose(m, n, p, 2 * m * n);

/**
 * Why an m × n matrix will not invert: its rank and condition with units taken out, the columns that depend on
 * others, and a summary in plain sentences.
 * @throws ShapeError unless `columnNames` has a name for each column.
 */
export const diagnose = /* @__PURE__ */ operation({ name: 'diagnose', footprint }, (op) => {
  function diagnose<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<DiagnoseOptions, D>,
  ): Promise<Diagnosis<Complex>>;
  function diagnose(A: MatrixLike, options?: DiagnoseOptions): Promise<Diagnosis>;
  async function diagnose(input: unknown, options: DiagnoseOptions = {}): Promise<Diagnosis<Scalar>> {
    const call = begin(op, options);
    checkFraction('minCorrelation', options.minCorrelation);
    checkFraction('rtol', options.rtol);
    checkCount('maxListed', options.maxListed, 0);
    const A = readMatrix(call, input);
    const given = { ...call.options, columnNames: copyOfNames(options.columnNames, A.cols) };
    // One QR, about two more or an inverse and a QR, and half of Zᴴ·Z.
    const rest = workload(5 * luFlops(A) + entriesOf(A) * A.cols, 6 * entriesOf(A), 4 * A.cols, 30);
    return schedule(call, A, factoring('qr', A, rest), (job) => examine(job, A, given));
  }
  return diagnose;
});

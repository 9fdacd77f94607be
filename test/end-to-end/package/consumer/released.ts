/** Code that compiled against the first release, and must go on doing so. It is never run. */
/* eslint-disable @typescript-eslint/no-explicit-any, @typescript-eslint/no-unsafe-argument */
import {
  type Context,
  type DType,
  type DeviceLU,
  type DeviceMatrix,
  type FloatArray,
  type LU,
  type LstsqResult,
  type LuOptions,
  Matrix,
  type MatrixLike,
  type Operations,
  type Options,
  type QR,
  type ResultOptions,
  type RightHandSide,
  type SVD,
  type SignedLog,
  type Solution,
  type SolveOptions,
  type SquareFactorization,
  type SvdOptions,
  createContext,
  det,
  inverse,
  inverseBatch,
  lstsq,
  lu,
  matmul,
  nullSpace,
  pinv,
  qr,
  slogdet,
  solve,
  solveTriangular,
  svd,
  toDevice,
} from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';
import { exactly } from './exactly.js';

export async function ofAny(A: any, b: any, options: any) {
  exactly<number>()((await inverse(A)).get(0, 0) * 2);
  exactly<Matrix>()(await inverse([[1]], options));
  exactly<Matrix>()(Matrix.from(A));
  exactly<Matrix>()(Matrix.zeros(2, 2, options));
  exactly<Matrix>()(Matrix.identity(2, options));
  exactly<number>()(await det(A, options));
  exactly<LU>()(await lu(A));
  exactly<SVD>()(await svd(A));
  exactly<FloatArray>()(await solve(A, [1, 2]));
  exactly<FloatArray | Matrix>()(await solve(A, b));
  exactly<FloatArray | Matrix>()(await (await lu(A)).solve(b));
}

export async function ofAnyEntries(
  rows: any[][],
  list: any[],
  record: { rows: number; cols: number; data: any },
) {
  exactly<Matrix>()(await inverse(rows));
  exactly<Matrix>()(await inverse(list));
  exactly<Matrix>()(await inverse(record));
  exactly<Matrix>()(await inverse([]));
  exactly<number>()(await det({ rows: 1, cols: 1, data: [1], dtype: list[0] as DType }));
}

export async function generic<M extends MatrixLike, B extends RightHandSide>(
  A: M,
  b: B,
): Promise<Solution<B>> {
  exactly<number>()((await inverse(A)).get(0, 0) * 2);
  exactly<Matrix>()(Matrix.from(A));
  exactly<number>()(await det(A));
  const x: Solution<B> = await (await lu(A)).solve(b);
  return Math.random() < 0.5 ? x : solve(A, b);
}

export async function ofEitherType<D extends DType>(A: MatrixLike, dtype: DType, some: D, options: Options) {
  exactly<number>()((await inverse(A, { dtype })).get(0, 0) * 2);
  exactly<Matrix>()(await inverse(A, { dtype: some }));
  exactly<Matrix>()(await inverse(A, { dtype: undefined }));
  exactly<Matrix>()(await inverse(A, { ...options, dtype: 'f32' }));
  exactly<number>()(await det(A, options));
  exactly<Matrix>()(Matrix.from(A, { dtype }));
  exactly<Matrix>()(Matrix.zeros(2, 2, { dtype }));
  exactly<Matrix>()(Matrix.identity(2, { dtype }));
  exactly<DType>()(Matrix.identity(2).dtype);
}

export async function withTypeArguments(A: Matrix, f: LU, g: QR) {
  exactly<FloatArray>()(await solve<number[]>(A, [1, 2]));
  exactly<Matrix>()(await solve<Matrix>(A, A));
  exactly<FloatArray>()(await solveTriangular<Float32Array>(A, new Float32Array(2), { lower: true }));
  exactly<Matrix>()(await matmul<number[][]>(A, [[1]]));
  exactly<LstsqResult<FloatArray>>()(await lstsq<number[]>(A, [1, 2]));
  exactly<FloatArray>()(await f.solve<number[]>([1, 2]));
  exactly<Matrix>()(await g.solve<Matrix>(A));
}

export async function asValues(A: Matrix, ...args: Parameters<typeof det>) {
  const c: Context = createContext({ threads: 1 });
  const operations: Operations = c;
  const some: Pick<Operations, 'inverse' | 'solve'> = { inverse, solve };
  const invert: (A: MatrixLike, options?: ResultOptions) => Promise<Matrix> = some.inverse;
  exactly<Matrix>()(await invert(A));
  exactly<MatrixLike | DeviceMatrix>()(args[0]);
  exactly<number>()(await operations.det(...args));
  exactly<number>()(await Promise.resolve(A).then(det));
  exactly<Awaited<ReturnType<typeof svd>>>()(await svd(A));
  exactly<ReturnType<typeof Matrix.from>>()(A);
  exactly<ReturnType<typeof Matrix.zeros>>()(A);
  exactly<Parameters<typeof slogdet>[1]>()(args[1]);
  c.dispose();
}

export async function results(A: Matrix, options: { lu: LuOptions; solve: SolveOptions; svd: SvdOptions }) {
  const f: SquareFactorization = await lu(A, options.lu);
  exactly<SignedLog>()(await f.slogdet());
  exactly<FloatArray>()(await solve(A, [1], options.solve));
  exactly<FloatArray>()(await solve(A, [1], options.lu));
  exactly<SVD>()(await svd(A, options.svd));
  exactly<QR>()(await qr(A, { pivoting: true }));
  exactly<Matrix[]>()([await pinv(A), await nullSpace(A), new Matrix(1, 1, new Float64Array(1))]);
  exactly<number[][]>()(A.transpose().toArray());
  exactly<Uint8Array>()((await inverseBatch([A])).singular);
  exactly<DeviceMatrix>()(await inverse(await toDevice(A)));
  exactly<DeviceLU>()(await lu(await toDevice(A)));
  exactly<Matrix>()(await readMatrix(new Uint8Array()));
}

export function narrowed(value: unknown): number {
  return value instanceof Matrix ? value.get(0, 0) * 2 : 0;
}

export class Named extends Matrix {
  override get(row: number, col: number): number {
    return super.get(row, col) + 1;
  }
}

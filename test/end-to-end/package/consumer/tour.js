// Calls that between them need every file of the package, but for the SQL entry and the command.
import { Matrix, ParseError, createContext } from 'webgpu-linalg';
import { OrderedMultiset } from 'webgpu-linalg/collections';
import { readMatrix } from 'webgpu-linalg/io';
import { dominant, invert, isInverse } from './invert.js';

const context = createContext({ threads: 2 });

/** A thread claims a task by raising a shared count, so what this thread did not add, a worker did. */
async function invertUntilAWorkerHelps() {
  const { compareExchange } = Atomics;
  let [own, all] = [0, () => 0];
  Atomics.compareExchange = (counters, index, expected, next) => {
    const found = compareExchange(counters, index, expected, next);
    [own, all] = [own + (found === expected), () => Atomics.load(counters, index)];
    return found;
  };
  let report;
  for (let tries = 0; tries < 100 && all() === own; tries++)
    report = await invert(context.inverse, 500, { backend: 'cpu' });
  Atomics.compareExchange = compareExchange;
  return { ...report, hadHelp: all() > own };
}

const complexDeterminant = (backend) =>
  context.det(
    [
      [{ re: 0, im: 1 }, 2],
      [3, { re: 1, im: 1 }],
    ],
    { backend, dtype: 'c64' },
  );

/** The families whose kernels load on demand, on a matrix of ones, whose one nonzero eigenvalue is its order. */
async function families(backend) {
  const [ones, options] = [new Matrix(132, 132, new Float64Array(132 * 132).fill(1)), { backend }];
  const band = await context.choleskyTridiagonal([2, 2], [1], options);
  return [
    (await context.svd(ones, options)).S[0],
    (await context.eigh(ones, options)).values[131],
    (await context.eig(ones, options)).values[0].re,
    await band.det(),
    (await context.matmul([[2]], [[3]], options)).data[0],
  ];
}

export async function tourOfTheCpu() {
  const read = await readMatrix('"x","y"\n4,7\n2,6\n');
  const A = dominant(140);
  return {
    threaded: await invertUntilAWorkerHelps(),
    inverseOfFile: [...(await context.inverse(read)).data],
    sharesMatrix: read instanceof Matrix,
    sharesErrors: await readMatrix('').catch((error) => error instanceof ParseError),
    letters: [...new OrderedMultiset('abac')].join(''),
    isPseudoinverseRight: isInverse(await context.pinv(A, { backend: 'cpu' }), A),
    mean: [...(await context.lstsq([[1], [1]], [1, 3])).x],
    complex: await complexDeterminant('cpu'),
    plainComplex: await complexDeterminant('reference'),
    families: await families('cpu'),
    plainFamilies: await families('reference'),
  };
}

export async function tourOfTheGpu() {
  const A = dominant(8);
  const X = await context.inverse(await context.toDevice(A, { dtype: 'f32' }));
  const exact = (await context.matmul([[1 + 2 ** -50]], [[2]], { backend: 'gpu' })).data[0];
  const batch = await context.detBatch([[[0.5]], [[2]]], { backend: 'gpu', dtype: 'f32' });
  return {
    isInverseRight: isInverse(await X.read(), A),
    complex: await complexDeterminant('gpu'),
    exact,
    batch: [...batch.data],
  };
}

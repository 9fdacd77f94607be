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
  };
}

export async function tourOfTheGpu() {
  const A = dominant(8);
  const X = await context.inverse(await context.toDevice(A, { dtype: 'f32' }));
  return { isInverseRight: isInverse(await X.read(), A), complex: await complexDeterminant('gpu') };
}

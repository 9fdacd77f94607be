// Loads the package both ways, and hands what each way makes to the other.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const loadAll = async (load) => ({ ...(await load('webgpu-linalg')), ...(await load('webgpu-linalg/sql')) });
const [imported, required] = [await loadAll((name) => import(name)), await loadAll(require)];

async function handOver(from, to) {
  const A = from.Matrix.from([
    [2, 0],
    [0, 4],
  ]);
  const errors = Object.keys(from).filter((name) => name.endsWith('Error'));
  const thrown = await from.inverse([[0]]).catch((error) => error);
  class Special extends to.Matrix {}
  const out = from.Matrix.zeros(2);
  return {
    isMatrix: [A, { ...A }, null, 1].map((value) => value instanceof to.Matrix),
    isSpecial: [A, new Special(1, 1, new Float64Array(1))].map((value) => value instanceof Special),
    thrownIsA: errors.filter((name) => thrown instanceof to[name]).sort(),
    unrecognized: errors.filter((name) => !(new from[name]('') instanceof to[name])),
    writesInPlace: (await to.inverse(A, { out })) === out && out.get(1, 1),
    norms: [
      await to.estimateOneNorm(await from.lu(A)),
      await to.estimateOneNorm(await from.lu(A), { inverse: true }),
      await to.estimateOneNorm(await from.cholesky(A), { inverse: true }),
    ].map((norm) => Number(norm.toFixed(6))),
  };
}

const copies = imported.Matrix === required.Matrix ? 1 : 2;
console.log(JSON.stringify([copies, await handOver(imported, required), await handOver(required, imported)]));

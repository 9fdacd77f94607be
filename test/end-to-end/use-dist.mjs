// Run by plain Node, which resolves these names to dist/ through the exports in package.json.
import { Matrix, ParseError, inverse } from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';

const matrix = await readMatrix('%%MatrixMarket matrix array real general\n2 2\n4\n2\n7\n6\n');
console.log(
  JSON.stringify({
    inverse: [...(await inverse(matrix, { backend: 'cpu' })).data],
    sharesMatrix: matrix instanceof Matrix,
    sharesErrors: await readMatrix('').catch((error) => error instanceof ParseError),
  }),
);

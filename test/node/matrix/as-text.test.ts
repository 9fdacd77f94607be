import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { type Rolldown, build } from 'vite';
import { expect, test } from 'vitest';
import { type DType, Matrix, type MatrixData } from 'webgpu-linalg';
import { readMatrix, writeMatrix } from 'webgpu-linalg/io';

test('console.log shows the entries, and only the heading deep inside an object', () => {
  const A = Matrix.identity(2);
  expect(inspect(A)).toBe('Matrix 2 × 2 (f64)\n  1  0\n  0  1');
  expect(inspect({ A }, { depth: 0 })).toBe('{ A: [Matrix 2 × 2 (f64)] }');
});

test('classes keep their names in a minified build', async () => {
  const [{ output }] = (await build({
    configFile: false,
    logLevel: 'silent',
    build: { write: false, lib: { entry: 'src/matrix/matrix.ts', formats: ['iife'], name: 'built' } },
  })) as Rolldown.RolldownOutput[];
  const { code } = output[0];
  expect(code).not.toContain('class Matrix');
  const printed =
    'try { built.Matrix.from(1) } catch (error) { [built.Matrix.name, error.constructor.name] }';
  expect(runInNewContext(`${code};${printed}`)).toEqual(['Matrix', 'ShapeError']);
});

test.each<DType>(['f32', 'f64', 'c64', 'c128'])(
  '%s survives JSON, in the form of the files',
  async (dtype) => {
    const isSingle = dtype === 'f32' || dtype === 'c64';
    // JSON.stringify drops the sign of a zero.
    const number = (isSingle ? fc.float : fc.double)({ noNaN: true, noDefaultInfinity: true }).map(
      (x) => x + 0,
    );
    const anyMatrix = fc.tuple(fc.nat(4), fc.nat(4)).chain(([rows, cols]) => {
      const length = rows * cols * (dtype.startsWith('c') ? 2 : 1);
      const list = fc.array(number, { minLength: length, maxLength: length });
      return list.map(
        (data) => new Matrix(rows, cols, new (isSingle ? Float32Array : Float64Array)(data), dtype),
      );
    });
    const property = fc.asyncProperty(anyMatrix, async (A) => {
      const text = JSON.stringify(A);
      expect(Matrix.from(JSON.parse(text) as MatrixData)).toEqual(A);
      expect(await readMatrix(text)).toEqual(A);
      expect(JSON.parse(new TextDecoder().decode(writeMatrix(A, 'json')))).toEqual(A.toJSON());
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  },
);

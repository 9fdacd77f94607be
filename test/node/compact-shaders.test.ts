import { expect, test } from 'vitest';
import { compactWgsl } from '../../scripts/compact-shaders.js';

test.each([
  ['// heading\n\nfn f() {\n  let x = a / b; // why\n}\n', 'fn f() {\nlet x = a / b;\n}\n'],
  ['let/* a /* nested */ b\n c */x = 1;', 'let x = 1;\n'],
  ['// no /* block\nlet x = 1;\r\n', 'let x = 1;\n'],
])('compactWgsl keeps only the code of %j', (source, expected) => {
  expect(compactWgsl(source)).toBe(expected);
});

import { expect, test } from 'vitest';
import { compactWgsl } from '../../scripts/compact-shaders.js';

test.each([
  ['// heading\n\nfn f() {\n  let x = a / b; // why\n}\n', 'fn f(){let x=a/b;}'],
  ['let/* a /* nested */ b\n c */x = 1;', 'let x=1;'],
  ['// no /* block\nlet x = 1;\r\n', 'let x=1;'],
  ['let x: vec2<f32> = a - -b / *p & &q;', 'let x:vec2<f32> =a- -b/ *p& &q;'],
])('compactWgsl keeps only the code of %j', (source, expected) => {
  expect(compactWgsl(source)).toBe(expected);
});

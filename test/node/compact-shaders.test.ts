import { expect, test } from 'vitest';
import { compactWgsl, shortNames } from '../../scripts/compact-shaders.js';

test.each([
  ['// heading\n\nfn f() {\n  let x = a / b; // why\n}\n', 'fn f(){let x=a/b;}'],
  ['let/* a /* nested */ b\n c */x = 1;', 'let x=1;'],
  ['// no /* block\nlet x = 1;\r\n', 'let x=1;'],
  ['let x: vec2<f32> = a - -b / *p & &q;', 'let x:vec2<f32> =a- -b/ *p& &q;'],
])('compactWgsl keeps only the code of %j', (source, expected) => {
  expect(compactWgsl(source)).toBe(expected);
});

test('names are shortened alike in all files, but for those that WGSL or the host knows', () => {
  const sources = [
    'struct Params { sign: f32, group: u32, xyz: u32, height: u32 } override SIZE: u32; const A = 1e3f;',
    '@group(0) var<uniform> params: Params; fn main() { let e3f = sign(v.xyz) * params.height * TEAM; }',
  ];
  const names = shortNames(sources);
  expect(sources.map((source) => compactWgsl(source, names))).toEqual([
    'struct B{sign:f32,group:u32,xyz:u32,C:u32}override SIZE:u32;const A=1e3f;',
    '@group(0)var<uniform>D:B;fn main(){let E=sign(v.xyz)*D.C*TEAM;}',
  ]);
});

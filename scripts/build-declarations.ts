/** The declarations of the entry points, and of the modules that those name. The rest is of no use to anyone. */
import { dirname, resolve } from 'node:path';
import ts from 'typescript';
import { fromRoot } from './paths.js';

function fail(diagnostics: readonly ts.Diagnostic[]): never {
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}

/** Typed arrays are generic only from TypeScript 5.7 on. What `slice` returns is the same type, in any version. */
function withoutGenericArrays(text: string): string {
  return text
    .replaceAll(/\b(\w+\d\w*Array)<ArrayBuffer>/g, "ReturnType<$1['slice']>")
    .replaceAll(/\b(\w+\d\w*Array)<ArrayBufferLike>/g, '$1');
}

/** Each output path with its text. A module comes after those that it leads to, and the first entry last. */
export function declarations(): Map<string, string> {
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(
    fromRoot('tsconfig.build.json'),
    {},
    { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (diagnostic) => fail([diagnostic]) },
  ) as ts.ParsedCommandLine;
  const program = ts.createProgram(fileNames, options);
  const visited = new Set<string>();
  const outputs = new Map<string, string>();

  function visit(source: string): void {
    if (visited.has(source)) return;
    visited.add(source);
    let [path, text] = ['', ''];
    const { diagnostics } = program.emit(program.getSourceFile(source), (...output) => {
      [path, text] = output;
    });
    if (diagnostics.length > 0) fail(diagnostics);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (fileName.startsWith('.')) visit(resolve(dirname(source), fileName.replace(/\.js$/, '.ts')));
    }
    outputs.set(path, withoutGenericArrays(text));
  }

  for (const entry of fileNames.toReversed()) visit(resolve(entry));
  return outputs;
}

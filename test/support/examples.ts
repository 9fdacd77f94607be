/**
 * The code blocks of the manual, as modules to run. A block states a result in a comment:
 *
 *     await f.det(); // → 10
 *     const { rank } = await svd(A); // → { rank: 1 }
 *     console.log(x, y); // → [0.6, -0.7], 'text'
 *
 * After the arrow comes JavaScript: the arguments of the `console.log`, or else the value of the statement,
 * that ends on that line. On a line of its own it speaks of the line above. `matches`, in
 * test/end-to-end/package/consumer/run-examples.js, says how near a value must be.
 */
import ts from 'typescript';

export interface Example {
  /** The file and the line of the opening fence. */
  readonly place: string;
  /** As written, and as JavaScript that checks the stated results. */
  readonly source: string;
  readonly code: string;
  /** The lines of the file that state a result. */
  readonly statedLines: readonly number[];
  readonly packages: readonly string[];
  readonly needsBrowser: boolean;
}

const BLOCK = /^( *)```(?:ts|js|typescript|javascript)\b.*\n([^]*?)^\1```/gm;
const STATED = /^(.*?)\/\/ → (.+)$/gm;
const BROWSER_ONLY = /\b(navigator|document|window)\.|\btoDevice\(|backend: 'gpu'/;

function isLog(node: ts.Node): node is ts.CallExpression {
  return ts.isCallExpression(node) && node.expression.getText() === 'console.log';
}

function valueOf(node: ts.Node): ts.Node | undefined {
  if (ts.isVariableStatement(node)) return node.declarationList.declarations.at(-1)?.initializer;
  return ts.isExpressionStatement(node) ? node.expression : undefined;
}

function descendants(node: ts.Node): ts.Node[] {
  return [node, ...node.getChildren().flatMap(descendants)];
}

function toExample(file: string, fenceLine: number, source: string): Example {
  const tree = ts.createSourceFile('example.ts', source, ts.ScriptTarget.Latest, true);
  const lineAt = (position: number): number =>
    fenceLine + 1 + tree.getLineAndCharacterOfPosition(position).line;
  const edits: [start: number, end: number, text: string][] = [];
  const statedLines = Array.from(source.matchAll(STATED), ({ index, 1: before, 2: expected }) => {
    const line = lineAt(index);
    const ending = descendants(tree).filter(({ end }) => lineAt(end) === (before.trim() ? line : line - 1));
    const [log, value] = [ending.find(isLog), ending.map(valueOf).find(Boolean)];
    const check = `globalThis.stated(${line}, [${expected}])`;
    if (log) edits.push([log.getStart(), log.expression.end, check]);
    else if (value)
      edits.push([value.getStart(), value.getStart(), `${check}(`], [value.end, value.end, ')']);
    return line;
  });
  const checked = edits
    .sort(([a], [b]) => b - a)
    .reduce((text, [start, end, inserted]) => text.slice(0, start) + inserted + text.slice(end), source);
  const compilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    verbatimModuleSyntax: true,
  };
  const { outputText, diagnostics = [] } = ts.transpileModule(checked, {
    compilerOptions,
    reportDiagnostics: true,
  });
  // TypeScript would make what it can of broken syntax.
  const faults = diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
  return {
    place: `${file}:${fenceLine}`,
    source,
    code: faults.length > 0 ? `throw new SyntaxError(${JSON.stringify(faults[0])});` : outputText,
    statedLines,
    packages: ts
      .preProcessFile(source)
      .importedFiles.flatMap(({ fileName }) => /^(@[^/]+\/)?\w[\w.-]*(?=\/|$)/.exec(fileName)?.[0] ?? []),
    needsBrowser: BROWSER_ONLY.test(source),
  };
}

export function examplesIn(file: string, markdown: string): Example[] {
  return Array.from(markdown.matchAll(BLOCK), ({ index, 2: source }) =>
    toExample(file, markdown.slice(0, index).split('\n').length, source),
  );
}

import { readFile } from 'node:fs/promises';
import type { Plugin } from 'vite';

/** Drops comments, indentation and blank lines. WGSL has no strings in which a comment mark could hide. */
export function compactWgsl(source: string): string {
  let code = '';
  let depth = 0;
  let inLineComment = false;
  for (const piece of source.split(/(\n|\/\/|\/\*|\*\/)/)) {
    if (inLineComment && piece !== '\n') continue;
    inLineComment = false;
    if (piece === '/*') depth++;
    else if (depth > 0) {
      if (piece === '*/' && --depth === 0) code += ' ';
    } else if (piece === '//') inLineComment = true;
    else code += piece;
  }
  const lines = code.split('\n').map((line) => line.trim());
  return lines.filter((line) => line !== '').join('\n') + '\n';
}

/** Applies `compactWgsl` to every `x.wgsl?raw` import. */
export function compactShaders(): Plugin {
  return {
    name: 'compact-shaders',
    apply: 'build',
    enforce: 'pre',
    async load(id) {
      if (!id.endsWith('.wgsl?raw')) return null;
      const source = await readFile(id.slice(0, -'?raw'.length), 'utf8');
      return `export default ${JSON.stringify(compactWgsl(source))};`;
    },
  };
}

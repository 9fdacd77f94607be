/** Strips comments and blank space from the WGSL that is shipped. */
import { readFileSync } from 'node:fs';
import type { Plugin } from 'vite';

/** WGSL has no strings in which a comment mark could hide. */
function withoutComments(source: string): string {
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
  return code;
}

/** Drops comments, and every space but those between two words or two operators. */
export function compactWgsl(source: string): string {
  return withoutComments(source)
    .replaceAll(/\s+/g, ' ')
    .replaceAll(/(\w (?=\w)|[-+*/%&|^!<>=] (?=[-+*/%&|^!<>=]))| /g, '$1');
}

/** Compacts every `x.wgsl?raw` import. */
export function compactShaders(): Plugin {
  return {
    name: 'compact-shaders',
    enforce: 'pre',
    load(id) {
      if (!id.endsWith('.wgsl?raw')) return null;
      const source = readFileSync(id.slice(0, -'?raw'.length), 'utf8');
      return `export default ${JSON.stringify(compactWgsl(source))};`;
    },
  };
}

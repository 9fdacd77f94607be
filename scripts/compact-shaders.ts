/** Makes the WGSL that is shipped as short as it can be. */
import { readFileSync, readdirSync } from 'node:fs';
import type { Plugin } from 'vite';
import { fromRoot } from './paths.js';

/** It takes numbers too, lest their suffixes pass for names. */
const WORD = /\d[\w.]*|[a-z_]\w*/gi;
const CALLABLE = /\b(?:fn|struct|alias) (\w+)/g;
const VALUE = /\b(?:let |const |var |var<[^>]*>)(\w+)|\b([a-z]\w*):/gi;
const CALLED_OR_ATTRIBUTE = /(\w+)\(|@(\w+)/g;
const SET_BY_HOST = /\boverride (\w+)/g;
/** What a shader may declare and yet use elsewhere in WGSL's own sense, without calling it. */
const PREDEFINED =
  /^([xyzw]+|[rgba]+|main|default|array|atomic|bitcast|function|private|workgroup|uniform|storage|read|write|fract|exp|whole|exchanged)$/;
const LETTERS = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];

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
export function compactWgsl(source: string, names: ReadonlyMap<string, string> = new Map()): string {
  return withoutComments(source)
    .replaceAll(/\s+/g, ' ')
    .replaceAll(/(\w (?=\w)|[-+*/%&|^!<>=] (?=[-+*/%&|^!<>=]))| /g, '$1')
    .replaceAll(WORD, (word) => names.get(word) ?? word);
}

/** Short names for what the sources declare. One table serves them all, because a shader joins several. */
export function shortNames(sources: readonly string[]): Map<string, string> {
  const code = compactWgsl(sources.join('\n'));
  const found = (pattern: RegExp): Set<string> =>
    new Set(Array.from(code.matchAll(pattern), (match) => match[1] ?? match[2]));
  const [callables, values, called, fixed] = [CALLABLE, VALUE, CALLED_OR_ATTRIBUTE, SET_BY_HOST].map(found);
  const isOwn = (word: string): boolean =>
    (callables.has(word) || (values.has(word) && !called.has(word))) &&
    !fixed.has(word) &&
    !PREDEFINED.test(word);

  const uses = new Map<string, number>();
  for (const [word] of code.matchAll(WORD)) uses.set(word, (uses.get(word) ?? 0) + 1);
  const seconds = ['', ...LETTERS.map((letter) => letter.toLowerCase()), ...LETTERS];
  const free = seconds
    .flatMap((second) => LETTERS.map((first) => first + second))
    .filter((name) => !uses.has(name));
  const commonestFirst = [...uses].sort(([, a], [, b]) => b - a).map(([word]) => word);
  return new Map(
    commonestFirst.filter((word) => word.length > 2 && isOwn(word)).map((word, rank) => [word, free[rank]]),
  );
}

/** Compacts every `x.wgsl?raw` import. */
export function compactShaders(): Plugin {
  let names: Map<string, string> | undefined;
  const read = (path: string): string => readFileSync(path, 'utf8');
  return {
    name: 'compact-shaders',
    enforce: 'pre',
    load(id) {
      if (!id.endsWith('.wgsl?raw')) return null;
      names ??= shortNames(readdirSync(fromRoot('shaders')).map((file) => read(fromRoot(`shaders/${file}`))));
      return `export default ${JSON.stringify(compactWgsl(read(id.slice(0, -'?raw'.length)), names))};`;
    },
  };
}

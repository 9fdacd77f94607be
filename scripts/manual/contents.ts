/** Which pages the manual has, in what order, and where each file goes on the site. */
import { readFileSync, readdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { Marked, type Tokens } from 'marked';

export interface Page {
  /** From the project's root, with forward slashes. */
  readonly source: string;
  /** In Markdown. */
  readonly title: string;
  readonly markdown: string;
}

const README = 'README.md';

/** The place of a page or a picture in the manual's folder. */
export function addressOf(source: string): string {
  return source === README ? 'index.html' : source.replace(/^docs\//, '').replace(/\.md$/, '.html');
}

export function headingOf(markdown: string): string | undefined {
  return /^# (.+)/m.exec(markdown)?.[1];
}

/** The titles of the links under the README's "Manual" heading, by their targets. */
function listedTitles(readme: string): Map<string, string> {
  const section = readme.split(/^## /m).find((text) => /^Manual\s*\n/.test(text)) ?? '';
  const links: Tokens.Link[] = [];
  const marked = new Marked();
  void marked.walkTokens(marked.lexer(section), (token) => {
    if (token.type === 'link') links.push(token as Tokens.Link);
  });
  const titles = new Map<string, string>();
  for (const { href, text } of links) {
    const source = posix.normalize(href);
    if (!titles.has(source)) titles.set(source, text.charAt(0).toUpperCase() + text.slice(1));
  }
  return titles;
}

/** The README, the pages that it lists, and then any others in docs/. */
export function listPages(root: string): Page[] {
  const read = (source: string): string => readFileSync(join(root, source), 'utf8');
  const readme = read(README);
  const titles = listedTitles(readme);
  const present = readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`)
    .sort();
  const sources = new Set([...[...titles.keys()].filter((source) => present.includes(source)), ...present]);
  const pages = [...sources].map((source) => {
    const markdown = read(source);
    return { source, markdown, title: titles.get(source) ?? headingOf(markdown) ?? source };
  });
  return [{ source: README, title: 'Getting started', markdown: readme }, ...pages];
}

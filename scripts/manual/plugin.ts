/** Adds the manual to the demo's site, as manual/, both in a build and on the development server. */
import { readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Plugin } from 'vite';
import { fromRoot, projectRoot } from '../paths.js';
import { addressOf, listPages } from './contents.js';
import { framed } from './frame.js';
import { renderArticle } from './markdown.js';

const FOLDER = 'manual/';
const STYLES = ['theme', 'header', 'manual'];
/** Browsers tell the other pictures by their bytes. */
const CONTENT_TYPES: Record<string, string | undefined> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** The manual of the project at `root`: each file's content, by its address. */
export function manualFiles(root: string, name: string): Map<string, string | Buffer> {
  const styles = STYLES.map((style) => readFileSync(fromRoot(`demo/styles/${style}.css`), 'utf8'));
  const files = new Map<string, string | Buffer>([
    ['manual.css', styles.join('\n')],
    ['icon.svg', readFileSync(fromRoot('demo/icon.svg'))],
  ]);
  const pages = listPages(root);
  for (const page of pages) {
    const article = renderArticle(page, pages, root);
    files.set(addressOf(page.source), framed(page, pages, article, name));
    for (const picture of article.pictures) files.set(addressOf(picture), readFileSync(join(root, picture)));
  }
  return files;
}

export function manual(name: string): Plugin {
  return {
    name: 'manual',
    generateBundle() {
      for (const [address, source] of manualFiles(projectRoot, name)) {
        this.emitFile({ type: 'asset', fileName: FOLDER + address, source });
      }
    },
    configureServer({ middlewares, config }) {
      const folder = config.base + FOLDER;
      middlewares.use(({ url = '' }, response, next) => {
        const [path] = url.split('?');
        if (`${path}/` === folder) return response.writeHead(302, { Location: folder }).end();
        if (!path.startsWith(folder)) return next();
        const address = decodeURI(path.slice(folder.length)) || 'index.html';
        // Made afresh, so that a reload shows an edit.
        const content = manualFiles(projectRoot, name).get(address);
        if (content === undefined) return response.writeHead(404).end('The manual has no such page.');
        const type = CONTENT_TYPES[extname(address)];
        return response.writeHead(200, type ? { 'Content-Type': type } : {}).end(content);
      });
    },
  };
}

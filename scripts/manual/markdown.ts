/** A page's Markdown as HTML, with GitHub's anchors, so that one link serves there and on the site. */
import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import hljs from 'highlight.js/lib/common';
import { Marked, Renderer } from 'marked';
import { getHeadingList, gfmHeadingId } from 'marked-gfm-heading-id';
import { type Page, addressOf } from './contents.js';

export interface Article {
  readonly html: string;
  /** The second-level headings. Their text is HTML. */
  readonly sections: readonly { readonly id: string; readonly text: string }[];
  /** The files that it shows or links to, which the site must carry. */
  readonly pictures: readonly string[];
}

const ELSEWHERE = /^(?:[a-z][a-z\d+.-]*:|\/\/|#)/i;
const PICTURE = /\.(?:png|svg|jpe?g|gif|webp)$/i;

const plain = new Renderer<string, string>();

export function inlineHtml(markdown: string): string {
  return new Marked().parseInline(markdown, { async: false });
}

function withAnchorLinks(html: string): string {
  return html.replace(
    /<(h[2-4]) id="([^"]+)">(.*?)<\/\1>/g,
    '<$1 id="$2">$3<a class="anchor" href="#$2" aria-label="Link to this section"></a></$1>',
  );
}

/** Throws if the page links to a file that the project lacks. */
export function renderArticle(page: Page, pages: readonly Page[], root: string): Article {
  const pictures: string[] = [];

  /** Nothing for a file that is not on the site, such as source code. */
  const relocate = (href: string): string | undefined => {
    if (ELSEWHERE.test(href)) return href;
    const [path, anchor = ''] = href.split(/(?=#)/);
    const target = posix.join(posix.dirname(page.source), decodeURI(path));
    if (!existsSync(join(root, target)))
      throw new Error(`${page.source} links to ${href}, which is missing.`);
    if (PICTURE.test(target)) pictures.push(target);
    else if (!pages.some(({ source }) => source === target)) return undefined;
    return addressOf(target) + anchor;
  };

  const marked = new Marked(gfmHeadingId(), {
    renderer: {
      link(token) {
        const href = relocate(token.href);
        if (href === undefined) return this.parser.parseInline(token.tokens);
        return plain.link.call(this, { ...token, href });
      },
      image(token) {
        const href = relocate(token.href) ?? token.href;
        const image = plain.image.call(this, { ...token, href });
        // A chart is too small to read at a phone's width, so it leads to itself.
        return ELSEWHERE.test(href) ? image : `<a href="${encodeURI(href)}">${image}</a>`;
      },
      // What may scroll takes the focus, so that the arrow keys can move it.
      code({ text, lang = '' }) {
        const language = hljs.getLanguage(lang) ? lang : 'plaintext';
        return `<pre tabindex="0"><code>${hljs.highlight(text, { language }).value}</code></pre>\n`;
      },
      table(token) {
        const table = plain.table.call(this, token);
        return `<div class="scrolls" role="group" aria-label="Table" tabindex="0">${table}</div>\n`;
      },
    },
  });
  const html = withAnchorLinks(marked.parse(page.markdown, { async: false }));
  return { html, sections: getHeadingList().filter(({ level }) => level === 2), pictures };
}

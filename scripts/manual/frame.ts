/** What surrounds an article: the header and the navigation. It needs no script, and its links are relative. */
import { type Page, addressOf, headingOf } from './contents.js';
import { type Article, inlineHtml } from './markdown.js';

function linkTo({ source, title }: Page, attributes = ''): string {
  return `<a href="${encodeURI(addressOf(source))}"${attributes}>${inlineHtml(title)}</a>`;
}

function contentsList(current: Page, pages: readonly Page[], { sections }: Article): string {
  const within = sections.map(({ id, text }) => `<li><a href="#${id}">${text}</a></li>`).join('');
  const items = pages.map((page) =>
    page === current
      ? `<li>${linkTo(page, ' aria-current="page"')}${within && `<ul>${within}</ul>`}</li>`
      : `<li>${linkTo(page)}</li>`,
  );
  return `<nav aria-label="Manual"><ul>${items.join('\n')}</ul></nav>`;
}

/** The contents come twice, as a sidebar and folded for a phone: only a script could unfold one by width. */
export function framed(page: Page, pages: readonly Page[], article: Article, name: string): string {
  const place = pages.indexOf(page);
  const [previous, next] = [pages[place - 1], pages[place + 1]] as (Page | undefined)[];
  const heading = place === 0 ? page.title : (headingOf(page.markdown) ?? page.title);
  const contents = contentsList(page, pages, article);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${inlineHtml(heading).replace(/<[^>]*>/g, '')} · ${name}</title>
<link rel="icon" href="icon.svg">
<link rel="stylesheet" href="manual.css">
</head>
<body>
<a class="skip" href="#the-article">Skip to the text</a>
<header>
<a class="brand" href="../index.html"><img src="icon.svg" alt="" width="26" height="26">${name}</a>
<nav aria-label="Site"><a href="../index.html">Demo</a><a href="index.html" aria-current="true">Manual</a></nav>
</header>
<div class="manual">
<div class="contents sidebar">${contents}</div>
<details class="contents"><summary>Contents</summary>${contents}</details>
<main id="the-article">
<article>
${article.html}</article>
<nav class="neighbours" aria-label="Previous and next page">
${previous ? linkTo(previous, ' rel="prev"') : ''}${next ? linkTo(next, ' rel="next"') : ''}
</nav>
</main>
</div>
</body>
</html>
`;
}

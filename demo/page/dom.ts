/** Strings become text nodes here and never markup, so a file's name or cells cannot run as HTML. */
export type Child = Node | string | false | undefined;

export function present(children: Child[]): (Node | string)[] {
  return children.filter((child) => child !== false && child !== undefined);
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...present(children));
  return element;
}

export function button(label: string, onClick: () => void): HTMLButtonElement {
  const element = make('button', { type: 'button' }, label);
  element.addEventListener('click', onClick);
  return element;
}

export function find<Kind extends Element>(
  selector: string,
  kind: new () => Kind,
  root: ParentNode = document,
): Kind {
  const found = root.querySelector(selector);
  if (found instanceof kind) return found;
  throw new Error(`The page has no ${kind.name} at ${selector}.`);
}

/** A table that scrolls sideways where it must. The first cell of each row heads it. */
export function table(caption: string, heads: string[], rows: Child[][]): HTMLElement {
  const cell = (content: Child, j: number): HTMLElement =>
    j === 0 ? make('th', { scope: 'row' }, content) : make('td', {}, content);
  const head = (text: string): HTMLElement => (text ? make('th', { scope: 'col' }, text) : make('td'));
  return make(
    'div',
    { class: 'table', role: 'group', tabindex: '0', 'aria-label': caption },
    make(
      'table',
      {},
      make('caption', {}, make('span', {}, caption)),
      make('thead', {}, make('tr', {}, ...heads.map(head))),
      make('tbody', {}, ...rows.map((row) => make('tr', {}, ...row.map(cell)))),
    ),
  );
}

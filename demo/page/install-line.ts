import { find } from './dom.js';
import { copy } from './save.js';

const NOTICE_MS = 2000;

export function setUpInstallLine(): void {
  const [line, button] = [find('#install', HTMLElement), find('#copy-install', HTMLButtonElement)];
  button.addEventListener('click', () => {
    copy(Promise.resolve(new Blob([line.textContent]))).then(
      () => {
        button.textContent = 'Copied';
        setTimeout(() => (button.textContent = 'Copy'), NOTICE_MS);
      },
      // The visitor can then copy it by hand.
      () => getSelection()?.selectAllChildren(line),
    );
  });
}

import { operation } from '../common/operation.js';

export const expm = /* @__PURE__ */ operation({ name: 'expm' }, () => () => Promise.reject(new Error('to be written')));

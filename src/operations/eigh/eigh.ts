import { operation } from '../common/operation.js';

export const eigh = /* @__PURE__ */ operation({ name: 'eigh' }, () => () => Promise.reject(new Error('to be written')));

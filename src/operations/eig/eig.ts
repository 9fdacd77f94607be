import { operation } from '../common/operation.js';

export const eig = /* @__PURE__ */ operation({ name: 'eig' }, () => () => Promise.reject(new Error('to be written')));
export const schur = /* @__PURE__ */ operation({ name: 'schur' }, () => () => Promise.reject(new Error('to be written')));

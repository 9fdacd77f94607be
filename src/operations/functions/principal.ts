import { operation } from '../common/operation.js';

export const logm = /* @__PURE__ */ operation({ name: 'logm' }, () => () => Promise.reject(new Error('to be written')));
export const sqrtm = /* @__PURE__ */ operation({ name: 'sqrtm' }, () => () => Promise.reject(new Error('to be written')));

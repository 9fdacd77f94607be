import { operation } from '../common/operation.js';

export const truncatedSvd = /* @__PURE__ */ operation({ name: 'truncatedSvd' }, () => () => Promise.reject(new Error('to be written')));

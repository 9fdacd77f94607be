import { operation } from '../common/operation.js';

export const matrixPower = /* @__PURE__ */ operation({ name: 'matrixPower' }, () => () => Promise.reject(new Error('to be written')));

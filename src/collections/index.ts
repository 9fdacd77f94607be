export { OrderedMultiset } from './ordered-multiset.js';
export type { MultisetOptions, MultisetPosition, MultisetRange } from './ordered-multiset.js';
